package io.whittled.lab.theory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.whittled.core.index.BestResponse;
import io.whittled.core.index.IndexWalk;
import io.whittled.core.index.NodeModel;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DelayedResponseTest {
    private static double total(BestResponse response, double price) {
        return response.cost() + price * response.grants();
    }

    @ParameterizedTest
    @CsvSource({
        "0.9, 0.01, 0.1, 40",
        "0.5, 0.3, 0.02, 700",
        "1, 0.2, 0.8, 3",
        "0.7, 0.9, 0.8, 25",
        "0.8, 0.002, 0.01, 5000"
    })
    void withNoDelayItIsThePapersBestResponse(double p, double lambda, double gamma, double price) {
        NodeModel model = new NodeModel(p, lambda, gamma);
        BestResponse free = BestResponse.always(model, IndexWalk.NO_CAP);
        double paper = total(IndexWalk.respond(model, IndexWalk.NO_CAP, price, free), price);
        assertThat(total(DelayedResponse.of(model, 0, price, free), price)).isCloseTo(paper, within(1e-7 * paper));
    }

    /** With p = 1, a grant every h slots costs π·(h + 1)/2 + price/h, which is least at h = 20. */
    @Test
    void afterALongDelayAQuerySaysNothingAndOnlyTheAgeCounts() {
        NodeModel model = new NodeModel(1, 0.1, 0.1);
        BestResponse response = DelayedResponse.of(model, 500, 100, BestResponse.always(model, IndexWalk.NO_CAP));
        assertThat(List.of(response.h0(), response.h1())).containsOnly(20L);
        assertThat(total(response, 100)).isCloseTo(0.5 * 21 / 2 + 5, within(1e-9));
    }
}
