package io.whittled.core.policy;

import io.whittled.core.learn.DeliveryLearner;
import io.whittled.core.learn.QueryTimer;

/**
 * The index of a node against one consumer's timer. docs/method/adaptive.md derives it.
 *
 * <p>All turns on the urgency η: the chance that a grant in this slot is the last one that can serve the next query.
 * Waiting a slot risks η of what is at stake, and otherwise gains one slot of freshness.
 */
final class TimerIndex {
    /** The share of later slots in which the node can count on a channel. */
    private static final double ROOM = 0.92;

    /** As a spread nears this share of its period, aiming at a query comes to gain less than steady polling does. */
    private static final double LOOSEST = 1 / 10.0;

    private TimerIndex() {}

    /**
     * The index.
     *
     * @param retrySlots the time from a failed grant to the next try
     * @param goingPrice what a later grant will cost; infinite for the plain Whittle index, which bounds the rest
     */
    static double of(
            QueryTimer timer, DeliveryLearner delivery, long slot, long age, long retrySlots, double goingPrice) {
        double share = Math.min(1, spread(timer, delivery) / (LOOSEST * timer.periodSlots()));
        double looseness = share * share * share * share;
        // The index of queries that come as often, at random.
        double steady = delivery.p() * timer.kept() * age * (age + 1.0) / 2 / timer.periodSlots();
        return looseness * steady + (1 - looseness) * aimed(timer, delivery, slot, age, retrySlots, goingPrice);
    }

    private static double aimed(
            QueryTimer timer, DeliveryLearner delivery, long slot, long age, long retrySlots, double goingPrice) {
        double urgency = urgency(timer, delivery, slot, retrySlots);
        // A reading older than the period would go on to be served to several more queries.
        double stake = delivery.p() * age * Math.max(1, (1 + age / timer.periodSlots()) / 2) * timer.kept();
        double odds = age * urgency;
        double whittle = stake * odds / (odds + 1 - urgency);
        // Whittle's index assumes that later slots cost what this one does. If they are cheaper, waiting is too.
        return goingPrice >= stake ? whittle : Math.min(whittle, goingPrice + urgency * (stake - goingPrice));
    }

    /** The time from the start of this slot to the last moment at which a grant would get its reply before the tick. */
    static double lead(QueryTimer timer, DeliveryLearner delivery, long slot) {
        return timer.nextDue((double) slot) - delivery.delaySlots() - slot;
    }

    /** The standard deviation of the lead. */
    static double spread(QueryTimer timer, DeliveryLearner delivery) {
        double jitter = timer.jitterSlots();
        double delay = 1.25 * delivery.delaySpread();
        return Math.sqrt(jitter * jitter + delay * delay);
    }

    /** The mean of e^(−decay·lead) over a normal lead, counting only leads above 0, given that the query is yet to come. */
    private static double urgency(QueryTimer timer, DeliveryLearner delivery, long slot, long retrySlots) {
        double lead = lead(timer, delivery, slot);
        double spread = spread(timer, delivery);
        double decay = -Math.log(1 - ROOM * delivery.p()) / (retrySlots * timer.crowding());
        double z = decay * spread - lead / spread;
        double mean = z > 0
                ? Math.exp(-lead * lead / (2 * spread * spread)) * scaledTail(z)
                : Math.exp(decay * (decay * spread * spread / 2 - lead)) * tail(z);
        double toCome = timer.kept() * tail(-(lead + delivery.delaySlots()) / timer.jitterSlots()) + 1 - timer.kept();
        // Chances come once a slot, so the lead that counts is on average half a slot less.
        return Math.min(1, mean * Math.exp(decay / 2) / toCome);
    }

    /** The chance that a standard normal exceeds z. */
    private static double tail(double z) {
        double beyond = Math.abs(z) > 6 ? 0 : Math.exp(-z * z / 2) * scaledTail(Math.abs(z));
        return z > 0 ? beyond : 1 - beyond;
    }

    /** That chance times e^(z²/2), for z ≥ 0, to 0.3% (Börjesson and Sundberg, 1979). */
    private static double scaledTail(double z) {
        return 1 / (Math.sqrt(2 * Math.PI) * (0.661 * z + 0.339 * Math.sqrt(z * z + 5.51)));
    }
}
