package io.whittled.core.learn;

/**
 * The chance of a hit, learned from how many trials each hit took. It serves for p, λ and γ alike.
 *
 * <p>Old evidence fades slowly, which keeps the estimate steady. Two CUSUM tests watch for a fourfold rise or fall, and
 * drop the old evidence when they find one, which makes it quick.
 */
sealed class RateEstimator permits DeliveryLearner {
    private static final float KEEP = 1 - 1f / 128;

    /** The log-likelihood ratio at which a change is believed. */
    private static final double ALARM = 9;

    /** A wait this many times the mean, and still going, is itself evidence of a fall. */
    private static final double LONG_WAIT = 6;

    private float hits;
    private float trials;
    private float recentWait;
    private float rise;
    private float fall;

    /** Starts from a guess that is worth {@code weight} hits. */
    RateEstimator(double guess, double weight) {
        restart(guess, weight);
    }

    RateEstimator(RateEstimator other) {
        hits = other.hits;
        trials = other.trials;
        recentWait = other.recentWait;
        rise = other.rise;
        fall = other.fall;
    }

    final void restart(double chance, double weight) {
        hits = (float) weight;
        recentWait = (float) (1 / Math.max(chance, 1e-12));
        trials = hits * recentWait;
        rise = 0;
        fall = 0;
    }

    /** Takes one hit, which came on the last of {@code wait} trials. */
    void observe(double wait) {
        // Each rival hypothesis raises the chance of a miss to a power: 4 for a rise, 1/4 for a fall.
        double chance = Math.min(0.999, hits / trials);
        double miss = 1 - chance;
        double misses = (wait - 1) * Math.log1p(-chance);
        double root = Math.sqrt(miss);
        rise = (float) Math.max(0, rise + Math.log((1 + miss) * (1 + miss * miss)) + 3 * misses);
        fall = (float) Math.max(0, fall - Math.log((1 + root) * (1 + Math.sqrt(root))) - 0.75 * misses);
        recentWait += (float) (wait - recentWait) / 3;
        if (rise > ALARM || fall > ALARM) {
            restart(1 / recentWait, 2);
        } else {
            hits = hits * KEEP + 1;
            trials = (float) (trials * KEEP + wait);
        }
    }

    /** The last hit was none. */
    void retract() {
        hits = Math.max(hits / 16, hits - 1);
        rise = 0;
    }

    /** The estimate, given {@code open} trials since the last hit. */
    double estimate(double open) {
        return Math.min(hits / (trials + open), LONG_WAIT / Math.max(open, 1));
    }

    double hits() {
        return hits;
    }

    double trials() {
        return trials;
    }
}
