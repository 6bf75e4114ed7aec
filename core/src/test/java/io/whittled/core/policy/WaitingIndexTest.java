package io.whittled.core.policy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.whittled.core.index.IndexWalk;
import io.whittled.core.index.NodeModel;
import java.util.Arrays;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.DoubleRange;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The index of waiting queries, against dynamic programming that knows nothing of it. */
class WaitingIndexTest {
    private static final int CAP = 24;

    @Property(tries = 40, seed = "1")
    void grantingAndWaitingTieAtTheIndexOfAPatientConsumer(
            @ForAll @DoubleRange(min = 0.3, max = 1) double p,
            @ForAll @IntRange(min = 1, max = 8) int firstAge,
            @ForAll @IntRange(min = 0, max = 8) int waited) {
        double price = WaitingIndex.patient(p, firstAge + waited, firstAge);
        int top = 100;
        double[] cost = new double[top + 1];
        for (int round = 0; round < 3000; round++) {
            double[] next = new double[top + 1];
            for (int age = 1; age <= top; age++) {
                double idle = cost[Math.min(top, age + 1)];
                double granted = price + p * cost[1] + (1 - p) * idle;
                // Half a step at a time, since with p = 1 the ages go round in a cycle.
                next[age] = (cost[age] + (age < firstAge ? idle : age + Math.min(idle, granted))) / 2;
            }
            Arrays.setAll(cost, age -> next[age] - next[1]);
        }
        assertThat(p * (cost[firstAge + waited + 1] - cost[1])).isCloseTo(price, withinPercentage(1e-4));
    }

    @Property(tries = 100, seed = "2")
    void aQueryNearItsDeadlineBidsWhatAGrantCanStillSave(
            @ForAll @DoubleRange(min = 0.1, max = 1) double p,
            @ForAll @IntRange(min = 20, max = 200) int age,
            @ForAll @IntRange(min = 1, max = 8) int slotsLeft) {
        double price = WaitingIndex.of(p, age, age, slotsLeft, 0);
        double costOfWaiting = 0;
        for (int slot = slotsLeft; slot >= 1; slot--) {
            costOfWaiting = age + slot + Math.min(costOfWaiting, price + (1 - p) * costOfWaiting);
        }
        assertThat(p * costOfWaiting).isCloseTo(price, withinPercentage(1e-9));
    }

    /** One channel, two nodes whose consumers wait, and one whose queries come in bursts and do not. */
    @ParameterizedTest
    @CsvSource({
        "0.9, 1, 0.9, 1, 0.8, 0.2, 0.3",
        "1, 2, 0.6, 5, 0.9, 0.1, 0.2",
        "0.7, 4, 0.8, 2, 0.6, 0.5, 0.5",
        "0.9, 6, 0.5, 1, 1, 0.05, 0.5"
    })
    void inASmallCellTheIndicesComeCloseToTheOptimum(
            double p0, int first0, double p1, int first1, double p2, double lambda, double gamma) {
        SmallCell cell =
                new SmallCell(new double[] {p0, p1, p2}, new int[] {first0, first1}, new NodeModel(p2, lambda, gamma));
        double ratio = cell.cost(false) / cell.cost(true);
        assertThat(ratio).isBetween(1 - 1e-6, 1.02);
    }

    private static final class SmallCell {
        private final double[] p;
        private final int[] firstAges;
        private final NodeModel bursty;

        SmallCell(double[] p, int[] firstAges, NodeModel bursty) {
            this.p = p;
            this.firstAges = firstAges;
            this.bursty = bursty;
        }

        /** The mean cost of a slot, by relative value iteration: the least, or that of granting the highest index. */
        double cost(boolean optimal) {
            double[][] table = IndexWalk.exact(bursty, CAP, 1);
            double[] value = new double[2 * CAP * CAP * CAP];
            double gain = 0;
            for (double span = 1; span > 1e-5; ) {
                double[] step = new double[value.length];
                for (int state = 0; state < value.length; state++) {
                    int[] ages = {state / 2 % CAP + 1, state / 2 / CAP % CAP + 1, state / 2 / CAP / CAP + 1};
                    int query = state % 2;
                    double now = ages[2] * query;
                    double bid = table[query][ages[2]];
                    double next = after(value, ages, query, 2);
                    for (int node = 0; node < 2; node++) {
                        if (ages[node] >= firstAges[node]) {
                            now += ages[node];
                            double index = WaitingIndex.patient(p[node], ages[node], firstAges[node]);
                            double granted = after(value, ages, query, node);
                            if (optimal ? granted < next : index > bid) {
                                next = granted;
                                bid = index;
                            }
                        }
                    }
                    step[state] = now + next - value[state];
                }
                gain = step[0];
                span = Arrays.stream(step).max().orElseThrow()
                        - Arrays.stream(step).min().orElseThrow();
                Arrays.setAll(value, state -> value[state] + 0.7 * (step[state] - step[0]));
            }
            return gain;
        }

        private double after(double[] value, int[] ages, int query, int granted) {
            int lost = 0;
            int heard = 0;
            for (int node = 2; node >= 0; node--) {
                lost = lost * CAP + Math.min(CAP - 1, ages[node]);
                heard = heard * CAP + (node == granted ? 0 : Math.min(CAP - 1, ages[node]));
            }
            double asked = query == 0 ? bursty.lambda() : 1 - bursty.gamma();
            return p[granted] * ((1 - asked) * value[2 * heard] + asked * value[2 * heard + 1])
                    + (1 - p[granted]) * ((1 - asked) * value[2 * lost] + asked * value[2 * lost + 1]);
        }
    }
}
