package io.whittled.learn;

import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Learns when a node is asked for: up to two timers, and a two-state chain for the queries that they leave. */
public final class DemandLearner {
    private static final int MOST_RHYTHMS = 2;
    private static final double LEAST_LAMBDA = 1e-8;
    private static final long NO_STRAY = Long.MIN_VALUE / 2;
    private static final Rhythm[] NONE = {};

    /** A period from before a restart. Its phase is lost, but one gap of that length brings it back. */
    record Hint(double periodSlots, double jitterSlots) {}

    final Chance start;
    final Chance end;
    List<Hint> hints = List.of();
    private final Hearing hearing;
    private Rhythm[] rhythms = NONE;
    private @Nullable RhythmFinder finder;
    private long lastStray = NO_STRAY;

    // On the clock that stands still during outages.
    private long lastQueried;
    private long idleSlots;
    private long burstSlots;

    DemandLearner(Chance start, Chance end, Hearing hearing, long slot) {
        this.start = start;
        this.end = end;
        this.hearing = hearing;
        this.lastQueried = hearing.heardSlots(slot) - 1;
    }

    /** Never zero, so that a node that nobody asks for is still heard now and then. */
    public double lambda(long slot) {
        return Math.max(
                LEAST_LAMBDA,
                start.estimate((double) idleSlots + Math.max(0, hearing.heardSlots(slot) - lastQueried - 2)));
    }

    public double gamma(long slot) {
        boolean burstIsOver = burstSlots > 0 && hearing.heardSlots(slot) - lastQueried > 1;
        return burstIsOver
                ? (end.hits() + 1) / (end.trials() + burstSlots)
                : end.estimate((double) Math.max(0, burstSlots - 1));
    }

    /** The last slot with a query that no timer explains; long ago if there is none. */
    public long lastStray() {
        return lastStray;
    }

    public int rhythmCount() {
        return rhythms.length;
    }

    public Rhythm rhythm(int which) {
        return rhythms[which];
    }

    /** Takes the first query of a slot. Returns the timer that it belongs to, if any. */
    public @Nullable Rhythm queried(double at) {
        dropStoppedRhythms(at);
        Rhythm onBeat = null;
        for (Rhythm rhythm : rhythms) {
            if (rhythm.explains(at)) {
                onBeat = rhythm;
            }
        }
        long now = hearing.heardSlots((long) at);
        long gap = Math.max(1, now - lastQueried);
        lastQueried = now;
        if (gap == 1 && burstSlots > 0) {
            burstSlots++;
            return onBeat;
        }
        if (burstSlots > 0) {
            end.observe((double) burstSlots);
        }
        burstSlots = 1;
        idleSlots += gap - 1;
        if (onBeat == null) {
            start.observe((double) Math.max(1, idleSlots));
            idleSlots = 0;
            lastStray = (long) at;
            lookForRhythm(at);
        } else if (onBeat.tooLoose()) {
            // The timer is about to be dropped, but its queries go on, so the chain stands for them again.
            start.restart(Math.min(1, lambda((long) at) + onBeat.kept() / onBeat.periodSlots()), 2);
            idleSlots = 0;
        }
        return onBeat;
    }

    public void dropStoppedRhythms(double now) {
        for (int i = rhythms.length - 1; i >= 0; i--) {
            if (rhythms[i].stopped(now, hearing.resumedSlot())) {
                rhythms = rhythms.length == 1 ? NONE : new Rhythm[] {rhythms[1 - i]};
            }
        }
    }

    private void lookForRhythm(double at) {
        if (finder == null) {
            finder = new RhythmFinder();
        }
        finder.add(at);
        if (rhythms.length == MOST_RHYTHMS) {
            return;
        }
        double span = finder.spanSlots();
        Rhythm found = recall(finder, at);
        if (found == null) {
            found = finder.find();
        }
        if (found != null) {
            rhythms = Arrays.copyOf(rhythms, rhythms.length + 1);
            rhythms[rhythms.length - 1] = found;
            // The chain now stands for the other queries alone.
            lastStray = finder.count() == 0 ? NO_STRAY : lastStray;
            double strays = finder.count() + 0.1;
            start.restart(Math.min(1, strays / span), strays);
        }
    }

    private @Nullable Rhythm recall(RhythmFinder recent, double at) {
        for (Hint hint : hints) {
            if (recent.endsWithGap(hint.periodSlots, 4 * hint.jitterSlots)) {
                hints = hints.stream().filter(other -> !other.equals(hint)).toList();
                recent.clear();
                return new Rhythm(hint.periodSlots, at, 1.5 * hint.jitterSlots, 4);
            }
        }
        if (recent.count() > 8 && !hints.isEmpty()) {
            hints = List.of();
        }
        return null;
    }
}
