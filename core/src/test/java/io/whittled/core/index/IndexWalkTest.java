package io.whittled.core.index;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.Arrays;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class IndexWalkTest {
    @ParameterizedTest
    @MethodSource("io.whittled.core.index.Reference#tables")
    void agreesWithTheReference(Reference.Table table) {
        double[][] index = IndexWalk.exact(table.model(), table.ageCap(), table.discount());
        assertThat(Models.worstError(index, table.index())).isLessThan(1e-9);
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

    @Test
    void refusesACapOrDiscountOutOfRange() {
        assertThatIllegalArgumentException().isThrownBy(() -> IndexWalk.exact(NodeModel.DEFAULT, 1, 1));
        assertThatIllegalArgumentException().isThrownBy(() -> IndexWalk.exact(NodeModel.DEFAULT, IndexWalk.NO_CAP, 1));
        assertThatIllegalArgumentException().isThrownBy(() -> IndexWalk.exact(NodeModel.DEFAULT, 9, Double.NaN));
    }
}
