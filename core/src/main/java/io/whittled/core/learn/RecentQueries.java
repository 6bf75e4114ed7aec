package io.whittled.core.learn;

/**
 * The last few queries of one timer. Consumers with one period and nearly even spacing pass at first for a single
 * quicker timer that jitters or skips, and give themselves away by repeating that pattern.
 */
final class RecentQueries {
    private static final int SIZE = 12;
    private static final int MAX_CONSUMERS = 4;

    /** A pattern is believed once this many of its spans agree. */
    private static final int MIN_SPANS = 8;

    /** Its spans must be this many times steadier than the gaps between neighbours. */
    private static final double STEADIER = 6;

    private final double[] times = new double[SIZE];
    private long count;

    void add(double at) {
        times[(int) (count++ % SIZE)] = at;
    }

    void clear() {
        count = 0;
    }

    /** The time of the latest query but {@code back}. */
    double time(int back) {
        return times[(int) ((count - 1 - back) % SIZE)];
    }

    /** How many consumers take turns in these queries: 1, unless they show more. */
    int consumers(double period) {
        if (count < MIN_SPANS + 2) {
            return 1;
        }
        double unevenness = range(1);
        // A timer that skips at random often seems to skip every fourth or fifth tick, but seldom every third.
        int most = unevenness > period / 2 ? 2 : MAX_CONSUMERS;
        for (int turns = 2; turns <= most && turns + MIN_SPANS <= count; turns++) {
            if (unevenness > STEADIER * Math.max(range(turns), QueryTimer.MIN_JITTER)) {
                return turns;
            }
        }
        return 1;
    }

    /** How much the latest spans across so many queries differ. */
    double range(int queries) {
        double least = Double.POSITIVE_INFINITY;
        double most = 0;
        for (int back = 0; back < MIN_SPANS; back++) {
            double span = time(back) - time(back + queries);
            least = Math.min(least, span);
            most = Math.max(most, span);
        }
        return most - least;
    }
}
