package io.whittled.core.index;

import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ArbitrarySupplier;
import net.jqwik.api.Combinators;
import net.jqwik.api.RandomDistribution;
import net.jqwik.api.Tuple;

/** Random valid models. Each parameter is at or near an edge about a third of the time. */
public final class Models implements ArbitrarySupplier<NodeModel> {
    @Override
    public Arbitrary<NodeModel> get() {
        return Combinators.combine(
                        chance(1.0, 1.0, 0.999, 0.01), chance(1.0, 1.0, 1e-4, 1e-9), chance(0.0, 1.0, 0.99, 1e-4))
                .as(NodeModel::new)
                .withoutEdgeCases();
    }

    /** The largest relative difference between two tables. An index of 0 is judged on the scale of its row. */
    public static double worstError(double[][] actual, double[][] expected) {
        double worst = 0;
        for (int age = 1; age < expected[0].length; age++) {
            for (int query = 0; query <= 1; query++) {
                double scale = expected[query][age] > 0 ? expected[query][age] : expected[1 - query][age];
                worst = Math.max(worst, Math.abs(actual[query][age] - expected[query][age]) / scale);
            }
        }
        return worst;
    }

    private static Arbitrary<Double> chance(Double... edges) {
        return Arbitraries.frequencyOf(
                Tuple.of(
                        2,
                        Arbitraries.integers()
                                .between(10, 990)
                                .withDistribution(RandomDistribution.uniform())
                                .map(n -> n / 1000.0)),
                Tuple.of(1, Arbitraries.of(edges)));
    }
}
