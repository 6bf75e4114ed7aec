package io.whittled.lab.theory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.whittled.core.index.BestResponse;
import io.whittled.core.index.IndexWalk;
import io.whittled.core.index.Models;
import io.whittled.core.index.NodeModel;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;

class IndexAgainstDynamicProgrammingTest {
    @Property(tries = 300, seed = "1")
    void grantingAndIdlingTieAtTheIndex(
            @ForAll(supplier = Models.class) NodeModel model,
            @ForAll @IntRange(min = 2, max = 14) int ageCap,
            @ForAll boolean discounted) {
        assertTies(model, ageCap, discounted ? 0.9 : 1);
    }

    @Test
    void grantingAndIdlingTieAtTheIndexInEveryCorner() {
        for (double p : new double[] {0.3, 1}) {
            for (double lambda : new double[] {1e-12, 0.4, 1}) {
                for (double gamma : new double[] {0, 0.6, 1}) {
                    for (int ageCap : new int[] {2, 3, 9}) {
                        assertTies(new NodeModel(p, lambda, gamma), ageCap, 1);
                    }
                }
            }
        }
    }

    @Property(tries = 100, seed = "3")
    void responseToAPriceHasTheThresholdsOfDynamicProgramming(
            @ForAll(supplier = Models.class) NodeModel model, @ForAll @IntRange(min = 1, max = 100) int step) {
        double price = model.queryShare() * model.p() * step * Math.PI / 2;
        BestResponse response = IndexWalk.respond(model, 15, price, BestResponse.always(model, 15));
        SubMdp solved = SubMdp.solve(model, 15, 1, price);
        assertThat(Math.min(response.h0(), 16)).isEqualTo(solved.threshold(0));
        assertThat(Math.min(response.h1(), 16)).isEqualTo(solved.threshold(1));
    }

    private static void assertTies(NodeModel model, int ageCap, double discount) {
        double[][] index = IndexWalk.exact(model, ageCap, discount);
        for (int age = 1; age <= ageCap; age++) {
            for (int query = 0; query <= 1; query++) {
                double price = index[query][age];
                assertThat(SubMdp.solve(model, ageCap, discount, price).worth(age, query))
                        .as("%s, cap %d, state (%d,%d)", model, ageCap, age, query)
                        .isCloseTo(price, within(1e-9 * (price + 1e-5 * index[1 - query][age])));
            }
        }
    }
}
