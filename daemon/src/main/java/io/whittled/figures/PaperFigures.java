package io.whittled.figures;

import io.whittled.index.NodeModel;
import io.whittled.sim.Plan;
import java.util.List;
import java.util.function.LongConsumer;

/** The four numerical figures of Liu and Chen (arXiv 2411.02108), with their parameters. */
public final class PaperFigures {
    static final int AGE_CAP = 50;

    private PaperFigures() {}

    /** Computes them all. {@code progress} hears of simulated slots, from any thread. */
    public static List<Figure> all(Plan plan, LongConsumer progress) {
        return List.of(
                new PolicyMap(new NodeModel(0.7, 0.4, 0.3)),
                new PolicyMap(new NodeModel(0.7, 0.4, 0.6)),
                new Thresholds(new NodeModel(0.7, 0.5, 0.7), 16, 21),
                new Comparison(plan, progress));
    }

    /** How many slots that simulates. */
    public static double slots(Plan plan) {
        return (double) plan.slots() * plan.runs() * Comparison.LAMBDAS.length * Comparison.POLICIES.size();
    }

    static String caption(NodeModel model) {
        return "λ = " + model.lambda() + ", γ = " + model.gamma() + ", p = " + model.p() + ", Dm = " + AGE_CAP;
    }
}
