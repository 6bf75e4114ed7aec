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

    /** The most ticks that the line rests on. More would steady it little, and follow a drifting clock slowly. */
    private static final int MAX_LINE_TICKS = 96;

    /** The fewest, after a drift has shortened its memory: two to fix the line and two to check it. */
    private static final int MIN_LINE_TICKS = 4;

    // How many ticks each running mean remembers. The lean must show a drift soon; the jitter must be steady.
    private static final int LEAN_TICKS = 8;
    private static final int JITTER_TICKS = 32;
    private static final int KEPT_TICKS = 16;

    /** A mean error of this many jitters is three standard errors of the lean, so the line has drifted. */
    private static final double DRIFT_JITTERS = 0.75;

    /** A query belongs to a tick within this many jitters, which a normal error passes once in 16,000 times. */
    private static final int GATE_JITTERS = 4;

    /** A young line is itself uncertain, so its gate is wider by this many jitters over its number of ticks. */
    private static final int YOUNG_GATE_JITTERS = 8;

    /** Most consumers skip no tick, and one skip must not end a new timer. */
    private static final float FIRST_KEPT = 0.95f;

    /** No record makes a skip impossible. */
    private static final double MAX_KEPT = 0.99;

    /** A longer gap is an outage of the consumer, and says no more about its skips. */
    private static final int MAX_COUNTED_SKIPS = 8;

    // A timer has stopped once it has skipped more than this many ticks in a row, and that is this unlikely.
    private static final int FORGIVEN_SKIPS = 2;
    private static final double TOO_UNLIKELY = 1e-3;

    /** With a jitter above its period over this, three jitters either way fill the period, and any query would fit. */
    private static final int MIN_JITTERS_A_PERIOD = 6;

    /** A line with fewer of its ticks kept is more likely a fraction of the true period, or chance. */
    private static final double MIN_KEPT = 0.35;

    // A missed tick costs a whole period of age, so these rise at once and fade over dozens of ticks.
    private static final float HEAD_START_FADE = 0.97f;
    private static final float CROWDING_FADE = 0.98f;
    private static final int CROWDING_RISE = 3;
    private static final float MAX_CROWDING = 6;

    private double period;
    private double due;
    private float variance;
    private float lean;
    private float kept = FIRST_KEPT;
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

    /** The share of ticks on which the query does come. */
    public double kept() {
        return kept;
    }

    /** How much earlier than ideal this node must ask for a channel to get one in time, in slots. */
    public double headStart() {
        return headStart;
    }

    /** Doubles the head start after a tick that found no channel in time, and lets it shrink after one that did. */
    public void served(boolean inTime) {
        headStart = inTime ? headStart * HEAD_START_FADE : (float) Math.min(period, 2 * headStart + 1);
    }

    /** How many later slots are worth one to this node, since other timers fall due at about the same time. */
    public double crowding() {
        return crowding;
    }

    /** Raises the crowding after a tick for which the node got no channel at all, and lets it fade after the others. */
    public void contested(boolean won) {
        crowding = won ? Math.max(1, CROWDING_FADE * crowding) : Math.min(MAX_CROWDING, CROWDING_RISE * crowding);
    }

    /** The first tick that may still come at or after {@code now}. */
    public double nextDue(double now) {
        return due + period * Math.max(0, Math.ceil((now - gate() - due) / period));
    }

    /** Whether its last tick has passed with no query. */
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
        ticks = Math.min(MAX_LINE_TICKS, ticks + 1);
        lean += (float) (error - lean) / LEAN_TICKS;
        if (Math.abs(lean) > DRIFT_JITTERS * jitterSlots()) {
            ticks = Math.max(MIN_LINE_TICKS, ticks / 2);
            lean = 0;
        }
        // The gains of a least-squares line through that many evenly spaced points.
        double norm = ticks * (ticks + 1.0);
        double tick = at - error + error * (4.0 * ticks - 2) / norm;
        period += error * 6 / norm / (skipped + 1);
        due = tick + period;
        variance += (float) (error * error - variance) / Math.min(ticks, JITTER_TICKS);
        kept = (float) Math.min(
                MAX_KEPT, 1 / (1 / kept + (Math.min(skipped, MAX_COUNTED_SKIPS) + 1 - 1 / kept) / KEPT_TICKS));
        return true;
    }

    /** Whether it has skipped more ticks than chance explains, or grown too loose to be a timer. */
    boolean stopped(double now, long hearingSince) {
        double skipped = (now - gate() - Math.max(due, (double) hearingSince)) / period;
        return (skipped > FORGIVEN_SKIPS && Math.pow(1 - kept, skipped + 1) < TOO_UNLIKELY) || tooLoose();
    }

    boolean tooLoose() {
        return jitterSlots() > period / MIN_JITTERS_A_PERIOD || kept < MIN_KEPT;
    }

    private double gate() {
        return Math.min(period / 2, (GATE_JITTERS + YOUNG_GATE_JITTERS / ticks) * jitterSlots());
    }
}
