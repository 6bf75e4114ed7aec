package io.whittled.core.cell;

/**
 * How much of a cell's budget is used, and whether it is what keeps readings old.
 *
 * <p>Full channels alone do not show that, since most policies fill every channel that they may. So this counts
 * <em>limited</em> queries: those whose node could have been polled for them, but found every channel taken.
 */
public final class Budget {
    /** The shares forget at this pace: slowly enough to span several scrapes, and quickly enough to show a cure. */
    private static final double MEMORY_SECONDS = 60;

    /** Chance bunching leaves out a few queries in any busy cell. A tenth of them is a shortage. */
    private static final double LIMITING_SHARE = 0.1;

    /** Added to the recent queries, so that the share falls to zero when they stop. */
    private static final double QUIET_QUERIES = 1;

    private long slot;
    private long lastSpareSlot = Node.LONG_AGO;
    private long limitedQueries;
    private int places;
    private int used;
    private double recentChannels;
    private double recentGrants;
    private double recentQueries;
    private double recentLimited;

    Budget() {}

    /** The share of the channels that carried a grant, over about the last minute in which the cell was granting. */
    public double usedShare() {
        return recentChannels == 0 ? 0 : Math.max(0, Math.min(1, recentGrants / recentChannels));
    }

    /** The share of about the last minute's queries that were limited. Only a cell that learns counts them. */
    public double limitedShare() {
        return Math.min(1, recentLimited / (recentQueries + QUIET_QUERIES));
    }

    public long limitedQueries() {
        return limitedQueries;
    }

    /** Whether more channels or shorter slots are what the consumers lack. */
    public boolean isLimit() {
        return limitedShare() > LIMITING_SHARE;
    }

    /** Starts a slot in which {@code newPlaces} grants may be made. */
    void open(long newSlot, int newPlaces, boolean paused, CellRules rules) {
        if (paused || used < places) {
            lastSpareSlot = slot;
        }
        double keep = Math.max(0, 1 - (newSlot - slot) / (1 + MEMORY_SECONDS * rules.slotsPerSecond()));
        recentChannels = faded(recentChannels, keep) + (paused ? 0 : rules.channels());
        recentGrants = faded(recentGrants, keep);
        recentQueries = faded(recentQueries, keep);
        recentLimited = faded(recentLimited, keep);
        slot = newSlot;
        places = newPlaces;
        used = 0;
    }

    int places() {
        return places;
    }

    /** The channels of this slot that have been given out, which is also the number of the next. */
    int used() {
        return used;
    }

    void spend(int grants) {
        used += grants;
        recentGrants += grants;
    }

    /** A grant never left. Its channel is not given out again. */
    void refund() {
        recentGrants--;
    }

    void queried() {
        recentQueries++;
    }

    /** A query gets no reading as fresh as it wants. Any grant after {@code sinceSlot} would have been made for it. */
    void unserved(Node node, long sinceSlot) {
        if (node.grantSlot <= sinceSlot
                && lastSpareSlot <= sinceSlot
                && used >= places
                && node.learner != null
                && Eligibility.obstacle(node, slot) == null) {
            limitedQueries++;
            recentLimited++;
        }
    }

    /** Ends at zero, since arithmetic on the smallest doubles is slow. */
    private static double faded(double sum, double keep) {
        return sum < 1e-9 ? 0 : sum * keep;
    }
}
