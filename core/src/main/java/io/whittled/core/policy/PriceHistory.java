package io.whittled.core.policy;

/**
 * What a channel has cost in the latest slots. Where timers bunch, a slot that is still free will be wanted for retries,
 * as it was a period earlier.
 */
public final class PriceHistory {
    private static final int SLOTS = 4096;
    private static final int PERIODS = 4;

    /** Slots this near to one another count as alike. */
    private static final int NEAR_SLOTS = 3;

    /** By slot, the sum of all prices up to it. */
    private final double[] sums = new double[SLOTS];

    private long first = Long.MAX_VALUE;
    private long last;

    /** Slots that were left out count as having had this price too. */
    public void add(long slot, double price) {
        if (first == Long.MAX_VALUE || slot - last > SLOTS) {
            first = slot;
            last = slot;
        }
        for (; last < slot; last++) {
            sums[index(last + 1)] = sums[index(last)] + price;
        }
    }

    /** The mean price around this slot's place in the last few periods, or {@code otherwise} where none is known. */
    double at(long slot, double period, double otherwise) {
        double sum = 0;
        double then = slot - period * Math.ceil((slot + NEAR_SLOTS - last) / period);
        for (int k = 0; k < PERIODS; k++, then -= period) {
            long to = (long) then + NEAR_SLOTS;
            long from = to - 2 * NEAR_SLOTS - 1;
            boolean known = from >= first && from > last - SLOTS && to <= last;
            sum += known ? (sums[index(to)] - sums[index(from)]) / (to - from) : otherwise;
        }
        return sum / PERIODS;
    }

    private static int index(long slot) {
        return (int) slot & (SLOTS - 1);
    }
}
