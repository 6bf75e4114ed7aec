package io.whittled.lab.theory;

import static org.assertj.core.api.Assertions.assertThat;

import io.whittled.core.index.Models;
import io.whittled.core.index.NodeModel;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;

/** The paper's theorems, against dynamic programming that assumes none of them. */
class PaperClaimsTest {
    private static final int AGE_CAP = 12;

    @Property(tries = 100, seed = "1")
    void optimalPolicyHasThresholds(@ForAll(supplier = Models.class) NodeModel model, @ForAll boolean discounted) {
        for (double price : prices(model)) {
            SubMdp policy = SubMdp.solve(model, AGE_CAP, discounted ? 0.9 : 1, price);
            for (int query = 0; query <= 1; query++) {
                for (int age = policy.threshold(query); age <= AGE_CAP; age++) {
                    assertThat(policy.grants(age, query)).isTrue();
                }
            }
        }
    }

    @Property(tries = 100, seed = "2")
    void passiveSetOnlyGrowsWithThePriceUntilItHoldsEveryState(@ForAll(supplier = Models.class) NodeModel model) {
        int[] last = {1, 1};
        for (double price : prices(model)) {
            SubMdp policy = SubMdp.solve(model, AGE_CAP, 1, price);
            for (int query = 0; query <= 1; query++) {
                assertThat(policy.threshold(query)).isGreaterThanOrEqualTo(last[query]);
                last[query] = policy.threshold(query);
            }
        }
        assertThat(last).containsExactly(AGE_CAP + 1, AGE_CAP + 1);
    }

    @Property(tries = 50, seed = "3")
    void thresholdsAreEqualWhenQueriesHaveNoMemory(@ForAll(supplier = Models.class) NodeModel any) {
        NodeModel model = new NodeModel(any.p(), any.lambda(), 1 - any.lambda());
        for (double price : prices(model)) {
            SubMdp policy = SubMdp.solve(model, AGE_CAP, 1, price);
            assertThat(policy.threshold(0)).isEqualTo(policy.threshold(1));
        }
    }

    @Property(tries = 100, seed = "4")
    void thresholdsMoveExactlyAtTheIndices(
            @ForAll(supplier = Models.class) NodeModel model, @ForAll @IntRange(min = 1, max = AGE_CAP) int age) {
        double[][] index = AlgorithmOne.indices(model, AGE_CAP);
        for (int query = 0; query <= 1; query++) {
            double price = index[query][age];
            assertThat(SubMdp.solve(model, AGE_CAP, 1, price * (1 + 1e-4)).threshold(query))
                    .isGreaterThan(age);
            if (price > 0) {
                assertThat(SubMdp.solve(model, AGE_CAP, 1, price * (1 - 1e-4)).threshold(query))
                        .isLessThanOrEqualTo(age);
            }
        }
    }

    /** From below the least index to above Dm², more than any grant can save. π keeps them off exact ties. */
    private static double[] prices(NodeModel model) {
        double least = model.p() * model.lambda() / Math.PI;
        return IntStream.rangeClosed(0, 30)
                .mapToDouble(step -> least * Math.pow(Math.PI * AGE_CAP * AGE_CAP / least, step / 30.0))
                .toArray();
    }
}
