package io.whittled.bench;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** Half an hour at 2 ms slots, while nodes come and go. */
final class Soak {
    private static final int MINUTES = 30;
    private static final int SAMPLE_MINUTES = 3;
    private static final int GUESTS = 300;

    private Soak() {}

    static void run(Table table, Site site) throws IOException, InterruptedException {
        Site.Running daemon =
                site.daemon("slot: 2ms\nchannels: 2\nstate_dir: .\nsave_interval: 1m\nnodes: [{id: n, count: 200}]");
        List<Double> heaps = new ArrayList<>();
        List<Double> threads = new ArrayList<>();
        long guest = 0;
        try (Load load = new Load(site.broker(), 200, Duration.ofMillis(2), 200);
                LeanClient guests = new LeanClient(site.broker(), (topic, payload) -> {})) {
            for (int second = 1; second <= 60 * MINUTES; second++) {
                for (int i = 0; i < 20; i++, guest++) {
                    guests.publish("whittled/b/presence/guest-" + guest, "online");
                    guests.publish("whittled/b/query/guest-" + guest, "{\"from\":\"soak\"}");
                    guests.publish("whittled/b/presence/guest-" + (guest - GUESTS / 2), "offline");
                    guests.publish("whittled/b/presence/guest-" + (guest - GUESTS), "");
                }
                guests.flush();
                Thread.sleep(1000);
                daemon.get("/metrics");
                if (second % (60 * SAMPLE_MINUTES) == 0) {
                    heaps.add(liveMegabytes(site, daemon));
                    threads.add(daemon.metric("threads"));
                    table.note("soak: live heap after " + second / 60 + " minutes", heaps.get(heaps.size() - 1), " MB");
                }
            }
            table.note("soak: grants received", (double) load.lateness().getTotalCount(), "");
        }
        table.note("soak: nodes that came and went", (double) guest, "");
        int half = heaps.size() / 2;
        double growth = Collections.max(heaps.subList(half, heaps.size())) / Collections.max(heaps.subList(0, half));
        table.atMost("soak: the second half's highest live heap over the first's", growth, 1.05, "×");
        table.atMost("soak: threads gained", threads.get(threads.size() - 1) - threads.get(0), 0, "");
        table.note("soak: resident, peak", daemon.peakMegabytes(), " MB");
    }

    /** The histogram collects first, and its last line is the total of what is left. */
    static double liveMegabytes(Site site, Site.Running daemon) throws IOException, InterruptedException {
        String histogram = site.output(List.of(
                        Path.of(System.getProperty("java.home"), "bin", "jcmd").toString(),
                        Long.toString(daemon.process().pid()),
                        "GC.class_histogram"))
                .strip();
        return Long.parseLong(histogram.substring(histogram.lastIndexOf(' ') + 1)) / 1e6;
    }
}
