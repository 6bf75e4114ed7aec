package io.whittled.lab.theory;

import static io.whittled.core.index.Reference.number;
import static io.whittled.core.index.Reference.whole;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.whittled.core.index.IndexWalk;
import io.whittled.core.index.Models;
import io.whittled.core.index.NodeModel;
import io.whittled.core.index.Reference;
import java.util.List;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.apache.commons.csv.CSVRecord;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class AlgorithmOneTest {
    static Stream<Reference.Table> undiscounted() {
        return Reference.tables().stream().filter(table -> table.discount() == 1);
    }

    static List<CSVRecord> thresholds() {
        return Reference.rows("thresholds.csv");
    }

    @ParameterizedTest
    @MethodSource("undiscounted")
    void agreesWithTheReference(Reference.Table table) {
        assertThat(Models.worstError(AlgorithmOne.indices(table.model(), table.ageCap()), table.index()))
                .isLessThan(1e-9);
    }

    @ParameterizedTest
    @MethodSource("thresholds")
    void everySteadyStateAgreesWithTheReference(CSVRecord row) {
        NodeModel model = Reference.model(row);
        int ageCap = whole(row, "age_cap");
        assertAverages(new DoubleSteadyState(model, ageCap), row);
        assertAverages(new ErrorProneSteadyState(WideModel.of(model, 256), ageCap), row);
        if (model.p() == 1) {
            assertAverages(new ErrorFreeSteadyState(WideModel.of(model, 256), ageCap), row);
        }
    }

    @Property(tries = 150, seed = "1")
    void agreesWithTheWalk(
            @ForAll(supplier = Models.class) NodeModel model, @ForAll @IntRange(min = 2, max = 24) int ageCap) {
        assertThat(Models.worstError(IndexWalk.exact(model, ageCap, 1), AlgorithmOne.indices(model, ageCap)))
                .isLessThan(1e-9);
    }

    @ParameterizedTest
    @CsvSource({
        "1, 1, 1",
        "0.5, 1, 1",
        "1, 1, 0",
        "1, 0.3, 0",
        "1, 0.3, 1",
        "1, 1, 0.3",
        "0.5, 1e-30, 1",
        "0.5, 1e-30, 0",
        "1, 1e-30, 1e-30",
        "1e-9, 0.3, 0.4",
        "0.5, 0.5, 0.5",
        "0.999999999999, 0.999999999999, 0.999999999999"
    })
    void agreesWithTheWalkWhereStatesAreNeverOrHardlyVisited(double p, double lambda, double gamma) {
        NodeModel model = new NodeModel(p, lambda, gamma);
        assertThat(Models.worstError(IndexWalk.exact(model, 12, 1), AlgorithmOne.indices(model, 12)))
                .isLessThan(1e-9);
    }

    @Test
    void doublesSufficeWhileEveryStateIsOftenVisited() {
        Reference.Table table = undiscounted()
                .filter(candidate -> candidate.model().equals(new NodeModel(0.7, 0.4, 0.3)))
                .findFirst()
                .orElseThrow();
        assertThat(Models.worstError(AlgorithmOne.indicesInDoubles(table.model(), 50), table.index()))
                .isLessThan(1e-7);
    }

    @Test
    void doublesFailAtThePapersOwnParameters() {
        NodeModel model = new NodeModel(0.8, 0.1, 0.99);
        double error = Models.worstError(AlgorithmOne.indicesInDoubles(model, 50), IndexWalk.exact(model, 50, 1));
        assertThat(error < 0.01).as("an error of %s is small", error).isFalse();
    }

    @Test
    void refusesANodeThatNeedsTooManyBits() {
        assertThatThrownBy(() -> AlgorithmOne.indices(new NodeModel(1, 0.3, 1), 10_000))
                .isInstanceOf(TooLargeException.class)
                .hasMessageContaining("more than 1677 bits");
    }

    private static <T> void assertAverages(SteadyState<T> steady, CSVRecord row) {
        Averages<T> averages = steady.averages(whole(row, "h0"), whole(row, "h1"));
        assertThat(steady.toDouble(averages.cost())).isCloseTo(number(row, "mean_cost"), withinPercentage(1e-7));
        assertThat(steady.toDouble(averages.grants()))
                .isCloseTo(number(row, "grants_per_slot"), withinPercentage(1e-7));
    }
}
