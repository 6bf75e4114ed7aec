package io.whittled.core.index;

import static io.whittled.core.index.IndexWalk.NO_CAP;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.Arrays;
import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class IndexTableTest {
    @ParameterizedTest
    @MethodSource("io.whittled.core.index.Reference#tables")
    void fineTableIsTheReferenceInSinglePrecision(Reference.Table reference) {
        IndexTable table = IndexTable.fine(reference.model(), reference.ageCap(), reference.discount());
        assertThat(Models.worstError(entries(table, reference.ageCap()), reference.index()))
                .isLessThan(1e-7);
    }

    @Property(tries = 40, seed = "1")
    void isFiniteAndNeverFallsAtAnyAge(@ForAll(supplier = Models.class) NodeModel model, @ForAll boolean discounted) {
        double discount = discounted ? 0.99 : 1;
        for (int ageCap : new int[] {2, 33, 50, 4097, IndexWalk.MAX_CAP, NO_CAP}) {
            for (IndexTable table :
                    List.of(IndexTable.fine(model, ageCap, discount), IndexTable.coarse(model, ageCap, discount))) {
                for (int query = 0; query <= 1; query++) {
                    double last = 0;
                    for (long age = 1; age > 0; age += 1 + age / 40) {
                        double index = table.at(age, query);
                        if (!(index >= last && Double.isFinite(index))) {
                            throw new AssertionError(index + " follows " + last + " at age " + age + ", cap " + ageCap);
                        }
                        last = index;
                    }
                }
            }
        }
    }

    /** Interpolation errs most on the staircase that alternating queries make, and in the bend just below a cap. */
    @ParameterizedTest
    @CsvSource({
        "0.7, 0.4, 0.3, 0.005", "0.9, 0.01, 0.1, 0.005", "0.6, 0.0001, 0.5, 0.005", "0.9, 0.2, 0, 0.005",
        "0.9, 1, 0.01, 0.005", "0.8, 0.1, 0.99, 0.02", "0.8, 0.9, 0.99, 0.02", "0.8, 1, 1, 0.1"
    })
    void tablesStayCloseToTheExactIndex(double p, double lambda, double gamma, double tolerance) {
        NodeModel model = new NodeModel(p, lambda, gamma);
        double[][] capped = IndexWalk.exact(model, 10_000, 1);
        double[][] distant = IndexWalk.exact(model, 200_000, 1);
        double[][] uncapped = {Arrays.copyOf(distant[0], 2001), Arrays.copyOf(distant[1], 2001)};
        assertThat(List.of(
                        Models.worstError(entries(IndexTable.fine(model, 10_000, 1), 10_000), capped),
                        Models.worstError(entries(IndexTable.coarse(model, 10_000, 1), 10_000), capped),
                        Models.worstError(entries(IndexTable.fine(model, NO_CAP, 1), 2000), uncapped),
                        Models.worstError(entries(IndexTable.coarse(model, NO_CAP, 1), 2000), uncapped)))
                .allSatisfy(error -> assertThat(error).isLessThan(tolerance));
    }

    @Property(tries = 100, seed = "2")
    void knotsAreExact(@ForAll(supplier = Models.class) NodeModel model, @ForAll boolean discounted) {
        double discount = discounted ? 0.99 : 1;
        double[][] exact = IndexWalk.exact(model, 5000, discount);
        IndexTable table = IndexTable.coarse(model, 5000, discount);
        for (int age : new int[] {1, 31, 32, 34, 100, 1088, 4096, 4864, 4999}) {
            for (int query = 0; query <= 1; query++) {
                assertThat(table.at(age, query))
                        .isCloseTo(exact[query][age], within(1e-6 * (exact[query][age] + 1e-6 * exact[0][age])));
            }
        }
    }

    @ParameterizedTest
    @CsvSource({"0.7, 0.4", "1, 0.001", "0.05, 0.9"})
    void uncappedTableFollowsTheClosedFormToHugeAges(double p, double lambda) {
        NodeModel model = new NodeModel(p, lambda, 1 - lambda);
        for (IndexTable table : List.of(IndexTable.fine(model, NO_CAP, 1), IndexTable.coarse(model, NO_CAP, 1))) {
            for (long age = 1; age < 1e18; age += 1 + age / 3) {
                double expected = lambda * p / 2 * (double) age * ((double) age + (2 - p) / p);
                assertThat(table.at(age, 0)).isCloseTo(expected, withinPercentage(0.1));
                assertThat(table.at(age, 1)).isCloseTo(expected, withinPercentage(0.1));
            }
        }
    }

    @Test
    void cappedIndexStandsStillPastTheCap() {
        IndexTable table = IndexTable.coarse(NodeModel.DEFAULT, 100, 1);
        assertThat(table.at(Long.MAX_VALUE, 0)).isEqualTo(table.at(99, 0)).isGreaterThan(table.at(98, 0));
    }

    private static double[][] entries(IndexTable table, int lastAge) {
        double[][] index = new double[2][lastAge + 1];
        for (int age = 1; age <= lastAge; age++) {
            index[0][age] = table.at(age, 0);
            index[1][age] = table.at(age, 1);
        }
        return index;
    }
}
