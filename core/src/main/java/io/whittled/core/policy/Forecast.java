package io.whittled.core.policy;

import io.whittled.core.learn.DeliveryLearner;
import io.whittled.core.learn.QueryTimer;
import java.util.Arrays;

/** The chances of a race between a node's reply and a timer's query, both taken to be normal. */
final class Forecast {
    /** Beyond this many standard deviations a chance counts as 0 or 1. */
    static final double REACH = 4;

    private static final int STEPS = 32;
    private static final double[] NORMAL = normalTable();

    /** The standard deviation of a normal, over its mean deviation. */
    private static final double DEVIATIONS = 1.25;

    /** How uncertain a timer's earliest query is, in its jitters. */
    private static final double LIMIT_BLUR = 0.2;

    private Forecast() {}

    /** The standard deviation of the time by which a reply is ahead of the timer's query. */
    static double spread(QueryTimer timer, DeliveryLearner delivery) {
        double jitter = timer.jitterSlots();
        double delay = DEVIATIONS * delivery.delaySpread();
        return Math.sqrt(jitter * jitter + delay * delay);
    }

    /** The chance that a query comes before the reply to a grant that leaves {@code lead} slots before its tick. */
    static double late(double lead, QueryTimer timer, double spread, DeliveryLearner delivery) {
        double chance = below((delivery.delaySlots() - lead) / spread);
        return chance == 0 ? 0 : Math.min(chance, withinLimit(lead - delivery.longestDelay(), timer));
    }

    /** How many of the timer's queries, from {@code now} on, are expected before the reply to a grant in {@code slot}. */
    static double queriesBefore(QueryTimer timer, DeliveryLearner delivery, long now, long slot) {
        double period = timer.periodSlots();
        double spread = spread(timer, delivery);
        double lead = timer.nextDue((double) now) - slot;
        // The first tick's query has not come yet, which makes it likelier to be late or skipped.
        double ahead = lead + slot - now;
        double passed = Math.min(below(-ahead / timer.jitterSlots()), withinLimit(ahead, timer));
        double count = Math.max(0, late(lead, timer, spread, delivery) - passed) / (1 - timer.kept() * passed);
        double certain = Math.max(0, Math.floor((delivery.delaySlots() - REACH * spread - lead) / period));
        count += certain;
        for (lead += (certain + 1) * period; lead < delivery.delaySlots() + REACH * spread; lead += period) {
            count += late(lead, timer, spread, delivery);
        }
        return timer.kept() * count;
    }

    /** The chance that a standard normal is below z. */
    static double below(double z) {
        if (z <= -REACH) {
            return 0;
        }
        if (z >= REACH) {
            return 1;
        }
        double at = (z + REACH) * STEPS;
        int step = (int) at;
        return NORMAL[step] + (at - step) * (NORMAL[step + 1] - NORMAL[step]);
    }

    /** Delays and jitter have limits, which a normal curve does not know of. This is the most that those allow a chance. */
    private static double withinLimit(double lead, QueryTimer timer) {
        double blur = Math.max(QueryTimer.MIN_JITTER, LIMIT_BLUR * timer.jitterSlots());
        return below((timer.mostEarlySlots() - lead) / blur);
    }

    private static double[] normalTable() {
        int last = (int) (2 * REACH * STEPS);
        // One spare entry, for a z that rounds up to the end.
        double[] table = new double[last + 2];
        for (int i = 1; i <= last; i++) {
            double z = (i - 0.5) / STEPS - REACH;
            table[i] = table[i - 1] + StrictMath.exp(-z * z / 2);
        }
        double total = table[last];
        table[last + 1] = total;
        Arrays.setAll(table, i -> table[i] / total);
        return table;
    }
}
