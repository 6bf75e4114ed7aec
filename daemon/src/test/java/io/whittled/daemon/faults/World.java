package io.whittled.daemon.faults;

import java.util.ArrayList;
import java.util.List;
import java.util.PriorityQueue;
import java.util.SplittableRandom;

/** What the parts of one seed's simulation share: its time, its chance, and its broker's clients. */
final class World {
    static final long MILLI = 1_000_000;
    static final long SLOT = 100 * MILLI;

    /** With -Dfaults.trace=true, every grant and message is printed. */
    static final boolean TRACE = Boolean.getBoolean("faults.trace");

    private static final long EPOCH_MILLIS = 1_800_000_000_000L;

    private record Step(long at, long order, Runnable action) implements Comparable<Step> {
        @Override
        public int compareTo(Step other) {
            return at != other.at ? Long.compare(at, other.at) : Long.compare(order, other.order);
        }
    }

    final long seed;
    final SplittableRandom random;
    final PlantedBug bug;
    final List<SimulatedCell> cells = new ArrayList<>();
    long now;
    boolean storm = true;

    /** The daemon's process does not run before this. Devices and the broker go on. */
    long frozenUntil;

    /** How long the daemon has been kept from running in all. */
    long lostNanos;

    /** How far the daemon's wall clock is from the devices'. */
    long wallErrorMillis;

    private final PriorityQueue<Step> agenda = new PriorityQueue<>();
    private long steps;

    World(long seed, PlantedBug bug) {
        this.seed = seed;
        this.bug = bug;
        random = new SplittableRandom(seed);
        now = random.nextLong(1_000 * SLOT, 1L << 58);
    }

    /** True once in so many times during the storm, and never after it. */
    boolean mishap(int oneIn) {
        return storm && random.nextInt(oneIn) == 0;
    }

    long wallMillis(long nanos) {
        return EPOCH_MILLIS + nanos / MILLI;
    }

    void later(long delay, Runnable action) {
        agenda.add(new Step(now + delay, steps++, action));
    }

    /** Gives a stock device's message to every cell. */
    void publish(Publication message) {
        cells.forEach(cell -> cell.link.carry(message));
    }

    void freeze(long nanos) {
        lostNanos += nanos;
        frozenUntil = Math.max(frozenUntil, now + nanos);
    }

    /** The slot thread loses the processor in the middle of its work. */
    void preempt(long nanos) {
        lostNanos += nanos;
        now += nanos;
    }

    void advance(long nanos) {
        for (long end = now + nanos; now < end; ) {
            long next = now < frozenUntil ? Math.min(end, frozenUntil) : end;
            for (int i = 0; now >= frozenUntil && i < cells.size(); i++) {
                next = Math.min(next, cells.get(i).step());
            }
            now = Math.max(now, agenda.isEmpty() ? next : Math.min(next, agenda.element().at));
            while (!agenda.isEmpty() && agenda.element().at <= now) {
                agenda.remove().action.run();
            }
        }
    }

    void trace(String event) {
        System.out.printf("%,d %s%n", now % (10_000 * SLOT) / 1000, event);
    }
}
