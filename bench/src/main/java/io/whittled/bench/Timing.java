package io.whittled.bench;

import java.io.IOException;
import java.time.Duration;
import org.HdrHistogram.Histogram;

/** How punctual grants are. */
final class Timing {
    private static final int ROUNDS = 3;
    private static final int SECONDS = 12;

    private Timing() {}

    /** The two take turns, so that a noisy spell on the machine falls on both. */
    static void lateness(Table table, Site site) throws IOException, InterruptedException {
        Duration slot = Duration.ofMillis(10);
        Histogram ours = new Histogram(3);
        Histogram bare = new Histogram(3);
        double missed = 0;
        // 1,600 replies and 3,400 queries a second.
        try (Load load = new Load(site.broker(), 10_000, slot, 3400)) {
            for (int round = 0; round < ROUNDS; round++) {
                Process baseline = Bare.start(site, slot, 16, 10_000);
                Thread.sleep(4000);
                load.lateness();
                Thread.sleep(SECONDS * 1000L);
                bare.add(load.lateness());
                Site.stop(baseline);

                Site.Running daemon = site.daemon("slot: 10ms\nchannels: 16\nnodes: [{id: n, count: 10000}]");
                daemon.watch(15);
                load.lateness();
                missed += daemon.watch(SECONDS) / ROUNDS;
                ours.add(load.lateness());
                Site.stop(daemon.process());
            }
        }
        table.note("grant lateness at a subscriber, p99, 10,000 nodes", ours.getValueAtPercentile(99) / 1e6, " ms");
        table.note("a bare timer-and-publish loop: lateness, p99", bare.getValueAtPercentile(99) / 1e6, " ms");
        table.atMost(
                "lateness over the bare loop's",
                (double) ours.getValueAtPercentile(99) / bare.getValueAtPercentile(99),
                1.15,
                "×");
        table.atMost("10,000 nodes at 10 ms slots: missed", missed, 0.1, "%");
    }

    /** A slot holds if under 1% are missed and 99% of the grants arrive within their slot. */
    static void shortest(Table table, Site site) throws IOException, InterruptedException {
        Process baseline = Bare.start(site, Duration.ofMillis(1), 1, 100);
        try (Load load = new Load(site.broker(), 100, Duration.ofMillis(1), 200)) {
            Thread.sleep(3000);
            load.lateness();
            Thread.sleep(10_000);
            table.note(
                    "a bare loop at 1 ms slots: lateness, p99", load.lateness().getValueAtPercentile(99) / 1e6, " ms");
        }
        Site.stop(baseline);
        for (int millis : new int[] {1, 2, 3, 5, 10}) {
            Site.Running daemon = site.daemon("slot: " + millis + "ms\nnodes: [{id: n, count: 100}]");
            try (Load load = new Load(site.broker(), 100, Duration.ofMillis(millis), 200)) {
                daemon.watch(6);
                load.lateness();
                double missed = daemon.watch(15);
                double lateMillis = load.lateness().getValueAtPercentile(99) / 1e6;
                table.note("100 nodes at " + millis + " ms slots: missed", missed, "%");
                table.note("100 nodes at " + millis + " ms slots: lateness, p99", lateMillis, " ms");
                if (missed < 1 && lateMillis < millis) {
                    table.atMost("the shortest slot that holds", millis, 1, " ms");
                    return;
                }
            }
            Site.stop(daemon.process());
        }
        table.atMost("the shortest slot that holds", Double.NaN, 1, " ms");
    }
}
