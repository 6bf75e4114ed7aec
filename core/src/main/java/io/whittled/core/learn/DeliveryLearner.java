package io.whittled.core.learn;

/** Learns how often and how soon a node replies, and backs off from one that has stopped. */
public final class DeliveryLearner {
    /** A run of misses less likely than this, for this node's p, is not chance. */
    private static final double TOO_UNLIKELY = 1e-3;

    private static final int MIN_MISSES = 4;
    private static final int MAX_MISSES = 1 << 20;
    private static final double BACKOFF_GROWTH = 1.6;

    /**
     * No wait is longer than this share of the silence so far. Waits that grew faster would now and then lose a node whose
     * delivery has only grown weak for thousands of slots.
     */
    private static final double SILENCE_SHARE = 1 / 12.0;

    private static final double MIN_P = 0.02;

    /** The longest delay comes this share nearer to the usual one with each reply. */
    private static final float LONGEST_FADE = 1 / 256f;

    /** The longest of n delays is taken to fall short of the true limit by this many deviations over n. */
    private static final float UNSEEN_SPREADS = 8;

    final RateEstimator deliveryRate;
    private final OutageTracker outages;
    private float delaySlots;
    private float delaySpread;
    private float longestDelay;
    private int delaysSeen;
    private int unreplied;
    private int misses;
    private float runChance = 1;
    private boolean excused;
    private float backoffSlots;
    private long unresponsiveSince;
    private long retrySlot;
    private long lastGrant;
    private long firstUnreplied;

    DeliveryLearner(RateEstimator deliveryRate, OutageTracker outages) {
        this.deliveryRate = deliveryRate;
        this.outages = outages;
    }

    public double p() {
        return Math.max(MIN_P, deliveryRate.estimate(0));
    }

    /** The same with one more miss counted, since a short run of replies does not show that none is lost. */
    public double cautiousP() {
        return Math.max(MIN_P, deliveryRate.estimate(1));
    }

    /** The usual time from the start of a grant's slot to its reply. */
    public double delaySlots() {
        return delaySlots;
    }

    /** The mean deviation of that time. */
    public double delaySpread() {
        return delaySpread;
    }

    /** A time that hardly any reply has taken of late. */
    public double longestDelay() {
        return longestDelay;
    }

    public boolean unresponsive() {
        return backoffSlots > 0;
    }

    /** The slot in which its back-off runs out. */
    public long retrySlot() {
        return retrySlot;
    }

    /** The slots after a grant within which its reply nearly always comes. */
    public long replySlots() {
        return 1 + (long) (delaySlots + 2 * delaySpread);
    }

    public void granted(long slot) {
        // Tries during a back-off count too, or a node whose delivery has grown weak would be taken for dead again and
        // again.
        if (unreplied++ == 0) {
            firstUnreplied = slot;
        }
        lastGrant = slot;
    }

    /** The chance that no reply is on its way from grants that have timed out but are not yet overdue, and would be news. */
    public double nothingComing(long slot, long age) {
        long left = lastGrant + replySlots() - slot;
        return left <= 0 || age <= slot - lastGrant
                ? 1
                : Math.pow(1 - p(), (double) Math.max(1, Math.min(unreplied, left)));
    }

    /** Whether it has missed several grants, and never replied to one. */
    public boolean unproven() {
        return delaysSeen == 0 && misses >= 2;
    }

    /** The last grant was never sent. */
    public void withdrawn() {
        unreplied = Math.max(0, unreplied - 1);
    }

    /** A grant got its reply, in time or late. */
    public void replied(double delay) {
        if (!excused) {
            deliveryRate.observe(Math.max(1, unreplied));
        }
        if (delaysSeen == 1 && 4 * delay < delaySlots) {
            // The first "reply" was more likely a node that spoke of its own accord, long after a grant.
            delaysSeen = 0;
        }
        // One freak delay must not make the node look slow for long.
        double sample = delaysSeen == 0 ? delay : Math.min(delay, 4 * (delaySlots + delaySpread) + 1);
        delaysSeen = Math.min(delaysSeen + 1, 16);
        if (delaysSeen > 1) {
            delaySpread += (float) (Math.abs(sample - delaySlots) - delaySpread) / (delaysSeen - 1);
        }
        delaySlots += (float) (sample - delaySlots) / delaysSeen;
        float faded = longestDelay - LONGEST_FADE * (longestDelay - delaySlots);
        longestDelay = delaysSeen < 16
                ? delaySlots + (2 + UNSEEN_SPREADS / delaysSeen) * delaySpread
                : (float) Math.max(sample, faded);
        revive();
    }

    /**
     * A grant timed out.
     *
     * @param leastBackoffSlots what the cell's other nodes need an unresponsive one to wait, whatever the evidence
     * @param luck drawn evenly from [0, 1); it keeps retries from locking onto a fault that has a period of its own
     */
    public void missed(long slot, long timeoutSlots, double leastBackoffSlots, double maxBackoffSlots, double luck) {
        // A node that used to reply may need a moment to find the broker again.
        boolean inGrace = delaysSeen > 0 && outages.excuses(slot);
        excused |= inGrace;
        if (!unresponsive() && (inGrace || slot < firstUnreplied + replySlots())) {
            return;
        }
        // The beta-binomial chance of the run so far. The added miss and three hits keep a short record from making
        // it overconfident.
        runChance *= (float)
                ((deliveryRate.trials() - deliveryRate.hits() + 1 + misses) / (deliveryRate.trials() + 4 + misses));
        misses = Math.min(misses + 1, MAX_MISSES);
        if (!unresponsive()) {
            if (misses < MIN_MISSES || runChance > TOO_UNLIKELY) {
                return;
            }
            unresponsiveSince = slot;
        }
        // The wait grows no faster than the evidence. A node with weak delivery misses many tries by chance, and a wait
        // that grew by
        // a fixed factor with each would cost it more than all its other ages together.
        double earned = timeoutSlots * Math.sqrt(TOO_UNLIKELY / runChance);
        earned = Math.min(earned, Math.max(1, (slot - firstUnreplied) * SILENCE_SHARE));
        backoffSlots = (float) Math.min(
                Math.min(maxBackoffSlots, earned), Math.max(2.0 * timeoutSlots, backoffSlots * BACKOFF_GROWTH));
        retrySlot = slot + Math.round(Math.max(leastBackoffSlots, backoffSlots) * (0.5 + luck));
    }

    /** The node has shown that it is there, so its run of misses is over. */
    public void revive() {
        unreplied = 0;
        misses = 0;
        runChance = 1;
        excused = false;
        backoffSlots = 0;
        retrySlot = 0;
    }

    /** Grants from {@code slot} on may never have left the broker. */
    public void forgiveSince(long slot) {
        if (!unresponsive() || unresponsiveSince >= slot) {
            revive();
        }
    }

    void restoreDelay(double delay, double spread) {
        delaySlots = (float) delay;
        delaySpread = (float) spread;
        longestDelay = (float) (delay + 4 * spread);
        delaysSeen = delay > 0 ? 4 : 0;
    }
}
