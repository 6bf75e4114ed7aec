package io.whittled.core.index;

/**
 * Whittle indices in O(Dm), by a walk over thresholds. docs/method/derivation.md derives it.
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

    /** {@link #respond} moves a threshold by at least this share of itself, as a power of 1/2. */
    private static final int STRIDE_BITS = 12;

    private static final long NEVER = Long.MAX_VALUE;

    private final NodeModel model;
    private final double queryShare;
    private final boolean capped;
    private final long lastAge;
    private final ActionPair idle;
    private final ActionPair both;
    private final ActionPair[] only;
    private final UpdateSaving[] atThreshold = {new UpdateSaving(), new UpdateSaving()};
    private final UpdateSaving u = new UpdateSaving();
    private final UpdateSaving v = new UpdateSaving();
    private final long[] threshold = {1, 1};
    private final double[] tie = new double[2];
    private double cost;
    private double grants;

    IndexWalk(NodeModel model, int ageCap, double discount) {
        if (ageCap < 2 || !(discount > 0 && discount <= 1)) {
            throw new IllegalArgumentException("the age cap must be 2 or more, and the discount above 0 and at most 1");
        }
        this.model = model;
        queryShare = model.queryShare();
        capped = ageCap != NO_CAP;
        lastAge = capped ? ageCap - 1 : HORIZON;
        idle = new ActionPair(model, discount, capped, 0, 0);
        both = new ActionPair(model, discount, capped, 1, 1);
        only = new ActionPair[] {
            new ActionPair(model, discount, capped, 1, 0), new ActionPair(model, discount, capped, 0, 1)
        };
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
        double price = 0;
        while (walk.grantsAtAll()) {
            walk.findTies();
            int query = walk.firstToTie();
            // In exact arithmetic the price never falls; this keeps rounding from making it.
            price = Math.max(price, walk.tie[query]);
            index[query][(int) walk.threshold[query]] = price;
            walk.raise(query, 1);
        }
        index[0][ageCap] = index[0][ageCap - 1];
        index[1][ageCap] = index[1][ageCap - 1];
        return index;
    }

    /**
     * The best policy at a price, under the long-run average. Thresholds are exact up to 8,192 and within one part in
     * 4,096 beyond; being at an optimum, J + C·A errs by the square of that.
     *
     * @param from the response to any lower price, from which the walk resumes
     */
    public static BestResponse respond(NodeModel model, int ageCap, double price, BestResponse from) {
        IndexWalk walk = new IndexWalk(model, ageCap, 1);
        long[] threshold = walk.threshold;
        threshold[0] = from.h0();
        threshold[1] = from.h1();
        while (walk.grantsAtAll()) {
            walk.findTies();
            int query = walk.firstToTie();
            if (walk.isDone(query) || walk.tie[query] > price) {
                return new BestResponse(threshold[0], threshold[1], walk.cost, walk.grants);
            }
            walk.raise(query, Math.max(1, threshold[query] >> STRIDE_BITS));
        }
        return new BestResponse(NEVER, NEVER, ageCap * model.queryShare(), 0);
    }

    /**
     * The index of one state, without the states before it. The walk would reach it with the other threshold at the
     * lowest age that does not tie sooner, and a search finds that age. Calls must have one query and rising ages.
     */
    double leapTo(long age, int query) {
        int other = 1 - query;
        threshold[query] = age;
        long tooLow = 0;
        for (long stride = 1; !tiesFirst(query); stride *= 2) {
            tooLow = threshold[other];
            raise(other, stride);
        }
        double index = tie[query];
        long enough = threshold[other];
        while (tooLow > 0 && enough != NEVER && enough - tooLow > 1) {
            threshold[other] = (tooLow + enough) / 2;
            if (tiesFirst(query)) {
                enough = threshold[other];
                index = tie[query];
            } else {
                tooLow = threshold[other];
            }
        }
        threshold[other] = enough;
        return index;
    }

    private boolean tiesFirst(int query) {
        findTies();
        return firstToTie() == query;
    }

    private boolean grantsAtAll() {
        return threshold[0] != NEVER || threshold[1] != NEVER;
    }

    private void raise(int query, long ages) {
        threshold[query] = threshold[query] == lastAge ? NEVER : Math.min(threshold[query] + ages, lastAge);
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
        ActionPair between = low == high ? both : only[lower];
        if (high == NEVER) {
            between.start(u, v, lastAge);
        } else {
            both.start(u, v, capped ? lastAge : high);
            both.descendTo(u, v, high);
            atThreshold[1 - lower].copy(u);
            both.descendTo(u, v, Math.max(high - 1, low));
        }
        between.descendTo(u, v, low);
        atThreshold[lower].copy(u);
        between.descendTo(u, v, Math.max(low - 1, 1));
        idle.descendTo(u, v, 1);
        solve();
    }

    /** Solves v = φ(u(1)) for the unknowns, affine in C, and then p·u = C at each threshold. */
    private void solve() {
        double p = model.p();
        double granted0 = threshold[0] == 1 ? 1 : 0;
        double granted1 = threshold[1] == 1 ? 1 : 0;
        double fail0 = 1 - p * granted0;
        double fail1 = 1 - p * granted1;
        double b00 = v.a00 - fail0 * u.a00;
        double b01 = v.a01 - fail0 * u.a01;
        double b10 = v.a10 - fail1 * u.a10;
        double b11 = v.a11 - fail1 * u.a11;
        double inverse = 1 / (b00 * b11 - b01 * b10);
        double k0 = fail0 * u.k0 - v.k0;
        double k1 = fail1 * u.k1 - v.k1;
        double c0 = fail0 * u.c0 + (granted0 - v.c0);
        double c1 = fail1 * u.c1 + (granted1 - v.c1);
        double xk0 = (b11 * k0 - b01 * k1) * inverse;
        double xk1 = (b00 * k1 - b10 * k0) * inverse;
        double xc0 = (b11 * c0 - b01 * c1) * inverse;
        double xc1 = (b00 * c1 - b10 * c0) * inverse;
        // Bellman's equation at age 1, averaged over the query chain, is J + C·A = E[q + v]. Undiscounted only.
        cost = (1 - queryShare) * (v.k0 + v.row(0, xk0, xk1)) + queryShare * (1 + v.k1 + v.row(1, xk0, xk1));
        grants = (1 - queryShare) * (v.c0 + v.row(0, xc0, xc1)) + queryShare * (v.c1 + v.row(1, xc0, xc1));
        UpdateSaving at = atThreshold[0];
        tie[0] = price(p * (at.k0 + at.row(0, xk0, xk1)), p * (at.c0 + at.row(0, xc0, xc1)));
        at = atThreshold[1];
        tie[1] = price(p * (at.k1 + at.row(1, xk0, xk1)), p * (at.c1 + at.row(1, xc0, xc1)));
    }

    private static double price(double constant, double slope) {
        return slope < 1 ? constant / (1 - slope) : Double.POSITIVE_INFINITY;
    }
}
