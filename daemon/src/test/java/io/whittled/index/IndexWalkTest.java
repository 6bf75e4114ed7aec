package io.whittled.index;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.whittled.theory.SubMdp;
import java.util.Arrays;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class IndexWalkTest {
    @ParameterizedTest
    @MethodSource("io.whittled.index.Reference#tables")
    void agreesWithTheReference(Reference.Table table) {
        double[][] index = IndexWalk.exact(table.model(), table.ageCap(), table.discount());
        assertThat(Models.worstError(index, table.index())).isLessThan(1e-9);
    }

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

    @ParameterizedTest
    @CsvSource({"0.7, 0.4", "1, 0.25", "0.05, 0.9", "0.5, 1"})
    void memorylessQueriesScaleTheIndexOfPlainAge(double p, double lambda) {
        double[][] index = IndexWalk.exact(new NodeModel(p, lambda, 1 - lambda), 200_000, 1);
        for (int age : new int[] {1, 2, 127, 128, 129, 16_385, 150_000}) {
            double expected = lambda * p / 2 * age * (age + (2 - p) / p);
            assertThat(index[0][age]).isCloseTo(expected, withinPercentage(1e-7));
            assertThat(index[1][age]).isCloseTo(expected, withinPercentage(1e-7));
        }
    }

    @Property(tries = 100, seed = "2")
    void indexIsFiniteAndNeverFalls(@ForAll(supplier = Models.class) NodeModel model) {
        for (double[] row : IndexWalk.exact(model, 3000, 1)) {
            assertThat(row).isSorted();
            assertThat(Arrays.stream(row).allMatch(Double::isFinite)).isTrue();
        }
    }

    @Property(tries = 100, seed = "3")
    void responseToAPriceHasTheThresholdsOfDynamicProgramming(
            @ForAll(supplier = Models.class) NodeModel model, @ForAll @IntRange(min = 1, max = 100) int step) {
        double price = model.queryShare() * model.p() * step * Math.PI / 2;
        Response response = IndexWalk.respond(model, 15, price, Response.always(model, 15));
        SubMdp solved = SubMdp.solve(model, 15, 1, price);
        assertThat(Math.min(response.h0(), 16)).isEqualTo(solved.threshold(0));
        assertThat(Math.min(response.h1(), 16)).isEqualTo(solved.threshold(1));
    }

    @Test
    void refusesACapOrDiscountOutOfRange() {
        assertThatIllegalArgumentException().isThrownBy(() -> IndexWalk.exact(NodeModel.DEFAULT, 1, 1));
        assertThatIllegalArgumentException().isThrownBy(() -> IndexWalk.exact(NodeModel.DEFAULT, IndexWalk.NO_CAP, 1));
        assertThatIllegalArgumentException().isThrownBy(() -> IndexWalk.exact(NodeModel.DEFAULT, 9, Double.NaN));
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
