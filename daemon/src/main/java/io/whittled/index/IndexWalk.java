package io.whittled.index;

import java.util.function.LongUnaryOperator;

/**
 * Whittle indices in O(Dm), by a walk over thresholds. docs/derivation.md derives it.
 *
 * <p>For fixed thresholds, the saving u from a delivered update is affine in the price C. The price at which a
 * threshold state ties is where p·u = C. The state that ties first takes that price as its index, and its threshold
 * moves up. Nothing here divides one small difference by another, so rarely visited states are as exact as the rest.
 */
public final class IndexWalk {
    /** The age cap of a cell that has none. */
    public static final int NO_CAP = Integer.MAX_VALUE;

    /** The largest age cap that a user may set. */
    public static final int MAX_CAP = 1_000_000;

    /** With no cap, a threshold that runs this far ahead of the other waits there; it no longer matters. */
    private static final long HORIZON = 1L << 28;

    private static final long NEVER = Long.MAX_VALUE;

    /** Takes the index of one state. */
    interface Sink {
        void accept(long age, int query, double index);
    }

    private final NodeModel model;
    private final boolean capped;
    private final long lastAge;
    private final Actions idle;
    private final Actions both;
    private final Actions[] only;
    private final Saving[] atThreshold = {new Saving(), new Saving()};
    private final Saving u = new Saving();
    private final long[] threshold = {1, 1};
    private final double[] tie = new double[2];

    IndexWalk(NodeModel model, int ageCap, double discount) {
        if (ageCap < 2 || !(discount > 0 && discount <= 1)) {
            throw new IllegalArgumentException("the age cap must be 2 or more, and the discount above 0 and at most 1");
        }
        this.model = model;
        capped = ageCap != NO_CAP;
        lastAge = capped ? ageCap - 1 : HORIZON;
        idle = new Actions(model, discount, capped, 0, 0);
        both = new Actions(model, discount, capped, 1, 1);
        only = new Actions[] {new Actions(model, discount, capped, 1, 0), new Actions(model, discount, capped, 0, 1)};
    }

    /**
     * The exact index of every state, as {@code [query][age]} with ages from 1 to the cap.
     *
     * @param discount β, or 1 for the long-run average
     */
    public static double[][] exact(NodeModel model, int ageCap, double discount) {
        if (ageCap > MAX_CAP) {
            throw new IllegalArgumentException("the age cap must be at most " + MAX_CAP);
        }
        IndexWalk walk = new IndexWalk(model, ageCap, discount);
        double[][] index = new double[2][ageCap + 1];
        walk.run(age -> age + 1, ageCap, (age, query, value) -> index[query][(int) age] = value);
        index[0][ageCap] = index[0][ageCap - 1];
        index[1][ageCap] = index[1][ageCap - 1];
        return index;
    }

    /** Walks until both thresholds are past {@code reach} or the cap, visiting the ages that {@code next} gives. */
    void run(LongUnaryOperator next, long reach, Sink sink) {
        double price = 0;
        while (Math.min(threshold[0], threshold[1]) <= reach) {
            findTies();
            int query = firstToTie();
            long age = threshold[query];
            // In exact arithmetic the price never falls; this keeps rounding from making it.
            price = Math.max(price, tie[query]);
            sink.accept(age, query, price);
            threshold[query] = age == lastAge ? NEVER : Math.min(next.applyAsLong(age), lastAge);
        }
    }

    private int firstToTie() {
        if (isDone(0) || isDone(1)) {
            return isDone(0) ? 1 : 0;
        }
        // When rounding could decide, the state less likely to be queried next goes first, as it does exactly. That
        // keeps an absorbing state (γ = 0) granted to the end, where the other order would make the top singular.
        if (threshold[0] == threshold[1] && Math.abs(tie[0] - tie[1]) <= 1e-12 * tie[0]) {
            return model.lambda() + model.gamma() <= 1 ? 0 : 1;
        }
        return tie[0] <= tie[1] ? 0 : 1;
    }

    private boolean isDone(int query) {
        return threshold[query] == NEVER || (!capped && threshold[query] == HORIZON);
    }

    private void findTies() {
        int lower = threshold[0] <= threshold[1] ? 0 : 1;
        long low = threshold[lower];
        long high = threshold[1 - lower];
        Actions between = low == high ? both : only[lower];
        if (high == NEVER) {
            between.start(u, lastAge);
        } else {
            both.start(u, capped ? lastAge : high);
            both.descendTo(u, high);
            atThreshold[1 - lower].copy(u);
            both.descendTo(u, Math.max(high - 1, low));
        }
        between.descendTo(u, low);
        atThreshold[lower].copy(u);
        between.descendTo(u, Math.max(low - 1, 1));
        idle.descendTo(u, 1);
        solve();
    }

    /** Solves v = φ(u(1)) for v, affine in C, and then p·u = C at each threshold. */
    private void solve() {
        double p = model.p();
        double granted0 = threshold[0] == 1 ? 1 : 0;
        double granted1 = threshold[1] == 1 ? 1 : 0;
        double fail0 = 1 - p * granted0;
        double fail1 = 1 - p * granted1;
        double b00 = 1 - fail0 * u.a00;
        double b01 = -fail0 * u.a01;
        double b10 = -fail1 * u.a10;
        double b11 = 1 - fail1 * u.a11;
        double inverse = 1 / (b00 * b11 - b01 * b10);
        double k0 = fail0 * u.k0;
        double k1 = fail1 * u.k1;
        double c0 = fail0 * u.c0 + granted0;
        double c1 = fail1 * u.c1 + granted1;
        double vk0 = (b11 * k0 - b01 * k1) * inverse;
        double vk1 = (b00 * k1 - b10 * k0) * inverse;
        double vc0 = (b11 * c0 - b01 * c1) * inverse;
        double vc1 = (b00 * c1 - b10 * c0) * inverse;
        Saving at = atThreshold[0];
        tie[0] = price(p * (at.k0 + at.a00 * vk0 + at.a01 * vk1), p * (at.c0 + at.a00 * vc0 + at.a01 * vc1));
        at = atThreshold[1];
        tie[1] = price(p * (at.k1 + at.a10 * vk0 + at.a11 * vk1), p * (at.c1 + at.a10 * vc0 + at.a11 * vc1));
    }

    private static double price(double constant, double slope) {
        return slope < 1 ? constant / (1 - slope) : Double.POSITIVE_INFINITY;
    }
}
