package io.whittled.lab.figures;

import io.whittled.core.index.NodeModel;
import io.whittled.lab.sim.RunPlan;
import java.util.List;
import java.util.function.LongConsumer;

/** The four numerical figures of Liu and Chen (arXiv 2411.02108), with their parameters. */
public final class PaperFigures {
    static final int AGE_CAP = 50;

    private PaperFigures() {}

    /** Computes them all. {@code progress} hears of simulated slots, from any thread. */
    public static List<Figure> all(RunPlan plan, LongConsumer progress) {
        return List.of(
                new PolicyMapFigure(new NodeModel(0.7, 0.4, 0.3)).figure(),
                new PolicyMapFigure(new NodeModel(0.7, 0.4, 0.6)).figure(),
                new ThresholdFigure(new NodeModel(0.7, 0.5, 0.7), 16, 21).figure(),
                new PolicyComparisonFigure(plan, progress).figure());
    }

    /** How many slots that simulates. */
    public static double slots(RunPlan plan) {
        return (double) plan.slots()
                * plan.runs()
                * PolicyComparisonFigure.LAMBDAS.length
                * PolicyComparisonFigure.POLICIES.size();
    }

    static String caption(NodeModel model) {
        return "λ = " + model.lambda() + ", γ = " + model.gamma() + ", p = " + model.p() + ", Dm = " + AGE_CAP;
    }
}
