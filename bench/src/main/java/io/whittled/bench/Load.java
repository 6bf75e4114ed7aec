package io.whittled.bench;

import java.io.IOException;
import java.time.Duration;
import java.util.SplittableRandom;
import java.util.concurrent.locks.LockSupport;
import org.HdrHistogram.Histogram;
import org.HdrHistogram.Recorder;

/** Nodes n-1 to n-N that answer every grant, and consumers that query them at a steady rate, some far more than others. */
final class Load implements AutoCloseable {
    // The power of an even draw that picks the node: under the second, half of the queries go to an eighth of the
    // nodes.
    static final int EVEN = 1;
    private static final int SKEWED = 3;

    private static final long TICK_NANOS = 1_700_000;

    private final Recorder lateness = new Recorder(3);
    private final long slotNanos;
    private final LeanClient nodes;
    private final LeanClient consumers;
    private final Thread asking;
    private volatile boolean closed;

    Load(int port, int count, Duration slot, double queriesPerSecond) throws IOException {
        this(port, count, slot, queriesPerSecond, SKEWED);
    }

    Load(int port, int count, Duration slot, double queriesPerSecond, int skew) throws IOException {
        slotNanos = slot.toNanos();
        nodes = new LeanClient(port, this::granted, "whittled/b/grant/+");
        consumers = new LeanClient(port, (topic, payload) -> {});
        asking = new Thread(() -> ask(count, queriesPerSecond, skew), "consumers");
        if (queriesPerSecond > 0) {
            asking.start();
        }
    }

    /** How long after its slot began each grant arrived, in nanoseconds, since the last call. */
    Histogram lateness() {
        return lateness.getIntervalHistogram();
    }

    @Override
    public void close() throws IOException {
        closed = true;
        while (asking.isAlive()) {
            Thread.onSpinWait();
        }
        nodes.close();
        consumers.close();
    }

    private void granted(String topic, String payload) {
        String slot = payload.substring(payload.indexOf(':') + 1, payload.indexOf(','));
        // Slot numbers count on the monotonic clock, which the processes of one machine share.
        lateness.recordValue(Math.max(0, System.nanoTime() - Long.parseLong(slot) * slotNanos));
        nodes.publish(
                topic.replace("/grant/", "/update/"),
                "{\"grant_slot\":" + slot + ",\"temperature\":21.5,\"humidity\":40}");
    }

    private void ask(int count, double perSecond, int skew) {
        SplittableRandom random = new SplittableRandom(1);
        long start = System.nanoTime();
        for (long sent = 0; !closed; LockSupport.parkNanos(Math.max(TICK_NANOS, (long) (1e9 / perSecond)))) {
            for (; sent < (System.nanoTime() - start) / 1e9 * perSecond; sent++) {
                consumers.publish(
                        "whittled/b/query/n-" + (1 + (int) (count * Math.pow(random.nextDouble(), skew))), "");
            }
            consumers.flush();
        }
    }
}
