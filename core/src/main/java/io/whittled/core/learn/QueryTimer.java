package io.whittled.core.learn;

/**
 * One consumer's timer: when its next query is due, and how sure that is.
 *
 * <p>Phase and period are a least-squares line through recent queries, kept recursively. Its memory shortens when
 * the errors lean one way, which follows drift.
 */
public final class QueryTimer {
    /** No timer is taken to be steadier than this, in slots. */
    static final double MIN_JITTER = 0.15;

    private static final int MEMORY = 96;
    private static final float MAX_CROWDING = 6;

    private double period;
    private double due;
    private float variance;
    private float lean;
    private float kept = 0.95f;
    private float ticks;
    private float headStart;
    private float crowding = 1;

    QueryTimer(double period, double lastTick, double jitter, int ticks) {
        this.period = period;
        this.due = lastTick + period;
        this.variance = (float) (jitter * jitter);
        this.ticks = ticks;
    }

    public double periodSlots() {
        return period;
    }

    /** The standard deviation of a query about its prediction. */
    public double jitterSlots() {
        return Math.max(MIN_JITTER, Math.sqrt(variance));
    }

    /** The share of beats on which the query does come. */
    public double kept() {
        return kept;
    }

    /** How much earlier than ideal this node must ask for a channel to get one in time, in slots. */
    public double headStart() {
        return headStart;
    }

    /** Doubles the head start after a beat that found no channel in time, and lets it shrink after one that did. */
    public void served(boolean inTime) {
        headStart = inTime ? headStart * 0.97f : (float) Math.min(period, 2 * headStart + 1);
    }

    /** How many later slots are worth one to this node, since other timers fall due at about the same time. */
    public double crowding() {
        return crowding;
    }

    /** Raises the crowding after a beat for which the node got no channel at all, and lets it fade after the others. */
    public void contested(boolean won) {
        crowding = won ? Math.max(1, 0.98f * crowding) : Math.min(MAX_CROWDING, 3 * crowding);
    }

    /** The first beat that may still come at or after {@code now}. */
    public double nextDue(double now) {
        return due + period * Math.max(0, Math.ceil((now - gate() - due) / period));
    }

    /** Whether its last beat has passed with no query. */
    public boolean overdue(double now) {
        return now > due + gate();
    }

    /** Takes a query, and says whether it was this timer's. */
    boolean explains(double at) {
        double skipped = Math.max(0, Math.rint((at - due) / period));
        double error = at - due - skipped * period;
        if (Math.abs(error) > gate()) {
            return false;
        }
        ticks = Math.min(MEMORY, ticks + 1);
        lean += (float) (error - lean) / 8;
        if (Math.abs(lean) > 0.75 * jitterSlots()) {
            ticks = Math.max(4, ticks / 2);
            lean = 0;
        }
        double norm = ticks * (ticks + 1.0);
        double tick = at - error + error * (4.0 * ticks - 2) / norm;
        period += error * 6 / norm / (skipped + 1);
        due = tick + period;
        variance += (float) (error * error - variance) / Math.min(ticks, 32);
        kept = (float) Math.min(0.99, 1 / (1 / kept + (Math.min(skipped, 8) + 1 - 1 / kept) / 16));
        return true;
    }

    /** Whether it has skipped more beats than chance explains, or grown too loose to be a timer. */
    boolean stopped(double now, long hearingSince) {
        double skipped = (now - gate() - Math.max(due, (double) hearingSince)) / period;
        return (skipped > 2 && Math.pow(1 - kept, skipped + 1) < 1e-3) || tooLoose();
    }

    boolean tooLoose() {
        return jitterSlots() > period / 6 || kept < 0.35;
    }

    private double gate() {
        return Math.min(period / 2, (4 + 8 / ticks) * jitterSlots());
    }
}
