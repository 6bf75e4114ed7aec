package io.whittled.core.index;

import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/**
 * Tables for estimated models, shared by rounding each model to a grid. The grid bounds the memory: 12,000 tables of
 * about 2 kB, of which a cell uses a few hundred. Safe for many threads.
 */
public final class TableGrid {
    // λ and γ are spaced evenly in log-odds, where the index is about equally sensitive everywhere.
    private static final double STEP = 0.5;
    private static final int TOP = 10;
    private static final int LAMBDAS = 48;
    private static final int GAMMAS = 31;
    private static final int PS = 8;
    private static final double P_STEP = 0.3;

    /** One model of the grid, and its table once that is built. */
    public static final class Point {
        private final NodeModel model;
        private volatile @Nullable IndexTable table;

        private Point(NodeModel model) {
            this.model = model;
        }

        public NodeModel model() {
            return model;
        }

        public @Nullable IndexTable table() {
            return table;
        }
    }

    private final AtomicReferenceArray<@Nullable Point> points = new AtomicReferenceArray<>(LAMBDAS * GAMMAS * PS);
    private final int ageCap;
    private final double discount;
    private final Executor builder;

    /** Makes an empty grid. With a {@code builder} that runs at once, every table is ready when it is asked for. */
    public TableGrid(int ageCap, double discount, Executor builder) {
        this.ageCap = ageCap;
        this.discount = discount;
        this.builder = builder;
    }

    public int ageCap() {
        return ageCap;
    }

    /** The nearest point. Its table is ordered if this is the first time that it is asked for. */
    public Point near(double p, double lambda, double gamma) {
        int pStep = (int) Math.min(PS - 1, Math.round(-Math.log(p) / P_STEP));
        int lambdaStep = step(lambda, LAMBDAS);
        int gammaStep = step(gamma, GAMMAS);
        int key = (pStep * LAMBDAS + lambdaStep) * GAMMAS + gammaStep;
        Point known = points.get(key);
        return known != null
                ? known
                : order(key, new NodeModel(Math.exp(-pStep * P_STEP), chance(lambdaStep), chance(gammaStep)));
    }

    private Point order(int key, NodeModel model) {
        Point point = new Point(model);
        builder.execute(() -> point.table = IndexTable.coarse(model, ageCap, discount));
        // Published after the build is handed over, so that a direct builder never shows another thread an empty point.
        points.set(key, point);
        return point;
    }

    private static int step(double chance, int steps) {
        double logOdds = Math.log(chance / (1 - chance));
        return (int) Math.max(0, Math.min(steps - 1, Math.rint(TOP - logOdds / STEP)));
    }

    private static double chance(int step) {
        return 1 / (1 + Math.exp((step - TOP) * STEP));
    }
}
