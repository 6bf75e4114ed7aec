package io.whittled.lab.theory;

import static io.whittled.core.index.IndexWalk.NO_CAP;
import static java.util.Collections.nCopies;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.whittled.core.index.Models;
import io.whittled.core.index.NodeModel;
import java.util.ArrayList;
import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.assertj.core.data.Percentage;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ExactSolutionsTest {
    private static final Percentage EXACTLY = withinPercentage(1e-6);
    private static final NodeModel ALWAYS_ASKED = new NodeModel(1, 1, 0);

    /** Perfect links and constant queries: taking turns is best, and ages run evenly from 1 to N/M. */
    @ParameterizedTest
    @CsvSource({"2, 1, 1.5", "3, 1, 2", "4, 2, 1.5", "4, 1, 2.5", "3, 3, 1", "2, 5, 1"})
    void bothFindTheCostOfTakingTurns(int nodes, int channels, double meanAge) {
        List<NodeModel> cell = nCopies(nodes, ALWAYS_ASKED);
        Solution optimal = JointOptimum.of(cell, channels, 6, share -> {});
        assertThat(optimal.esqaoi()).isCloseTo(meanAge, EXACTLY);
        assertThat(optimal.grantsPerSlot()).isEqualTo(Math.min(nodes, channels));
        assertThat(LowerBound.of(cell, channels, 6).esqaoi()).isCloseTo(meanAge, EXACTLY);
    }

    @Test
    void uncappedBoundHoldsWhereAgesAreHuge() {
        assertThat(LowerBound.of(nCopies(100_000, ALWAYS_ASKED), 1, NO_CAP).agePerQuery())
                .isCloseTo(50_000.5, withinPercentage(1e-4));
    }

    @Test
    void uncappedBoundRefusesAgesPastTheWalksReach() {
        assertThatThrownBy(() -> LowerBound.of(nCopies(1000, new NodeModel(1e-6, 0.5, 0.5)), 1, NO_CAP))
                .isInstanceOf(TooLargeException.class);
    }

    @Test
    void boundIsOneSlotAQueryWhenEveryQueryCanBeMet() {
        // Queries alternate, so a grant in every other slot is enough, and the rest are worth nothing.
        assertThat(LowerBound.of(nCopies(3, new NodeModel(1, 1, 1)), 2, NO_CAP).agePerQuery())
                .isCloseTo(1, EXACTLY);
    }

    /** The definition, by brute force: the dual is piecewise linear and concave, so ternary search finds its top. */
    @Property(tries = 60, seed = "1")
    void boundIsTheMaximumOfTheDual(
            @ForAll(supplier = Models.class) NodeModel model, @ForAll @IntRange(min = 2, max = 30) int nodes) {
        ErrorProneSteadyState steady = new ErrorProneSteadyState(WideModel.of(model, 512), 8);
        List<Averages<Double>> policies = new ArrayList<>();
        for (int h0 = 1; h0 <= 9; h0++) {
            for (int h1 = 1; h1 <= 9; h1++) {
                Averages<WideFloat> wide = steady.averages(h0, h1);
                policies.add(
                        new Averages<>(wide.cost().toDouble(), wide.grants().toDouble()));
            }
        }
        double low = 0;
        double high = 64;
        for (int i = 0; i < 200; i++) {
            double third = (high - low) / 3;
            if (dual(policies, low + third, nodes) < dual(policies, high - third, nodes)) {
                low += third;
            } else {
                high -= third;
            }
        }
        assertThat(LowerBound.of(nCopies(nodes, model), 1, 8).esqaoi()).isCloseTo(dual(policies, low, nodes), EXACTLY);
    }

    @Property(tries = 60, seed = "2")
    void optimumIsNeverBelowTheBound(
            @ForAll(supplier = Models.class) NodeModel a,
            @ForAll(supplier = Models.class) NodeModel b,
            @ForAll(supplier = Models.class) NodeModel c,
            @ForAll @IntRange(min = 1, max = 2) int channels) {
        List<NodeModel> cell = List.of(a, b, c);
        assertThat(JointOptimum.of(cell, channels, 5, share -> {}).esqaoi())
                .isGreaterThanOrEqualTo(LowerBound.of(cell, channels, 5).esqaoi() * (1 - 1e-8));
    }

    @Test
    void solvesAMillionStates() {
        assertThat(JointOptimum.of(nCopies(3, ALWAYS_ASKED), 1, 50, share -> {}).esqaoi())
                .isCloseTo(2, EXACTLY);
    }

    @ParameterizedTest
    @CsvSource({"4, 50, 100000000", "50, 50, 1.00e+100", "1000000, 50, 1.00e+2000000"})
    void refusesTooManyStatesAndGivesTheirNumber(int nodes, int ageCap, String states) {
        assertThatThrownBy(() -> JointOptimum.requireSolvable(nodes, ageCap))
                .isInstanceOf(TooLargeException.class)
                .hasMessageContaining("= " + states + " states");
    }

    private static double dual(List<Averages<Double>> policies, double price, int nodesPerChannel) {
        return policies.stream()
                        .mapToDouble(policy -> policy.cost() + price * policy.grants())
                        .min()
                        .orElseThrow()
                - price / nodesPerChannel;
    }
}
