package io.whittled.core.learn;

import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Learns when a node is asked for: up to two timers, and a two-state chain for the queries that they leave. */
public final class DemandLearner {
    private static final int MAX_TIMERS = 2;
    private static final double MIN_LAMBDA = 1e-8;

    /** How many queries a rate is worth when it is only inferred: enough to start from, and soon overruled. */
    private static final int INFERRED_WEIGHT = 2;

    /** Counted on top of the queries that a new timer leaves, so that λ is small but not zero when it leaves none. */
    private static final double UNSEEN_STRAYS = 0.1;

    /** A gap matches a remembered period within this many of its jitters. */
    private static final int HINT_JITTERS = 4;

    /** A recalled timer's phase rests on one query, so it starts out this much looser than it was. */
    private static final double HINT_WIDENING = 1.5;

    /** The ticks that a recalled timer's line is worth. */
    private static final int HINT_TICKS = 4;

    /** After this many queries that match no remembered period, the consumers have changed. */
    private static final int MAX_HINT_QUERIES = 8;

    private static final long NO_STRAY = Long.MIN_VALUE / 2;
    private static final QueryTimer[] NONE = {};

    /** A period from before a restart. Its phase is lost, but one gap of that length brings it back. */
    record Hint(double periodSlots, double jitterSlots) {}

    final RateEstimator start;
    final RateEstimator end;
    List<Hint> hints = List.of();
    private final OutageTracker outages;
    private QueryTimer[] timers = NONE;
    private @Nullable TimerDetector detector;
    private long lastStray = NO_STRAY;

    // On the clock that stands still during outages.
    private long lastQueried;
    private long idleSlots;
    private long burstSlots;

    DemandLearner(RateEstimator start, RateEstimator end, OutageTracker outages, long slot) {
        this.start = start;
        this.end = end;
        this.outages = outages;
        this.lastQueried = outages.heardSlots(slot) - 1;
    }

    /** Never zero, so that a node that nobody asks for is still heard now and then. */
    public double lambda(long slot) {
        return Math.max(
                MIN_LAMBDA,
                start.estimate((double) idleSlots + Math.max(0, outages.heardSlots(slot) - lastQueried - 2)));
    }

    public double gamma(long slot) {
        boolean burstIsOver = burstSlots > 0 && outages.heardSlots(slot) - lastQueried > 1;
        return burstIsOver
                ? (end.hits() + 1) / (end.trials() + burstSlots)
                : end.estimate((double) Math.max(0, burstSlots - 1));
    }

    /** The last slot with a query that no timer explains; long ago if there is none. */
    public long lastStray() {
        return lastStray;
    }

    public int timerCount() {
        return timers.length;
    }

    public QueryTimer timer(int which) {
        return timers[which];
    }

    /** Takes the first query of a slot. Returns the timer that it belongs to, if any. */
    public @Nullable QueryTimer queried(double at) {
        dropStoppedTimers(at);
        QueryTimer explaining = null;
        for (QueryTimer timer : timers) {
            if (timer.explains(at)) {
                explaining = timer;
            }
        }
        long now = outages.heardSlots((long) at);
        long gap = Math.max(1, now - lastQueried);
        lastQueried = now;
        if (gap == 1 && burstSlots > 0) {
            burstSlots++;
            return explaining;
        }
        if (burstSlots > 0) {
            end.observe((double) burstSlots);
        }
        burstSlots = 1;
        idleSlots += gap - 1;
        if (explaining == null) {
            start.observe((double) Math.max(1, idleSlots));
            idleSlots = 0;
            lastStray = (long) at;
            lookForTimer(at);
        } else if (explaining.tooLoose()) {
            // The timer is about to be dropped, but its queries go on, so the chain stands for them again.
            start.restart(
                    Math.min(1, lambda((long) at) + explaining.kept() / explaining.periodSlots()), INFERRED_WEIGHT);
            idleSlots = 0;
        }
        return explaining;
    }

    public void dropStoppedTimers(double now) {
        for (int i = timers.length - 1; i >= 0; i--) {
            if (timers[i].stopped(now, outages.resumedSlot())) {
                timers = timers.length == 1 ? NONE : new QueryTimer[] {timers[1 - i]};
            }
        }
    }

    private void lookForTimer(double at) {
        if (detector == null) {
            detector = new TimerDetector();
        }
        detector.add(at);
        if (timers.length == MAX_TIMERS) {
            return;
        }
        double span = detector.spanSlots();
        QueryTimer found = recall(detector, at);
        if (found == null) {
            found = detector.find();
        }
        if (found != null) {
            timers = Arrays.copyOf(timers, timers.length + 1);
            timers[timers.length - 1] = found;
            // The chain now stands for the other queries alone.
            lastStray = detector.count() == 0 ? NO_STRAY : lastStray;
            double strays = detector.count() + UNSEEN_STRAYS;
            start.restart(Math.min(1, strays / span), strays);
        }
    }

    private @Nullable QueryTimer recall(TimerDetector recent, double at) {
        for (Hint hint : hints) {
            if (recent.endsWithGap(hint.periodSlots, HINT_JITTERS * hint.jitterSlots)) {
                hints = hints.stream().filter(other -> !other.equals(hint)).toList();
                recent.clear();
                return new QueryTimer(hint.periodSlots, at, HINT_WIDENING * hint.jitterSlots, HINT_TICKS);
            }
        }
        if (recent.count() > MAX_HINT_QUERIES && !hints.isEmpty()) {
            hints = List.of();
        }
        return null;
    }
}
