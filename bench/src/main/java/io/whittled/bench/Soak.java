package io.whittled.bench;

import io.whittled.lab.modbus.ClientPlan;
import io.whittled.lab.modbus.PacedBus;
import io.whittled.lab.modbus.ProxyMeasurement;
import io.whittled.lab.modbus.TimedClients;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.SplittableRandom;

/**
 * Half an hour of three cells in one process, which is reloaded every few minutes: one at 2 ms slots whose nodes come and go,
 * one on MQTT 3.1.1 whose queries wait, and a Modbus proxy.
 */
final class Soak {
    private static final int MINUTES = 30;
    private static final int SAMPLE_MINUTES = 3;
    private static final int GUESTS = 300;
    private static final int WAITED_NODES = 60;

    private Soak() {}

    static void run(Table table, Site site) throws IOException, InterruptedException {
        String broker = "url: 'tcp://127.0.0.1:" + site.broker() + "'";
        int proxy = Site.freePort();
        List<Double> heaps = new ArrayList<>();
        List<Double> threads = new ArrayList<>();
        try (PacedBus bus = new PacedBus(9600)) {
            List<Site.Running> cells = site.cells(
                    "cell: b\nmqtt: {" + broker + "}\nslot: 2ms\nchannels: 2\nnodes: [{id: n, count: 200}]",
                    "cell: w\nmqtt: {" + broker
                            + ", version: 3.1.1}\nslot: 20ms\nreply_timeout: 200ms\nnodes: [{id: n, count: "
                            + WAITED_NODES + "}]",
                    "cell: m\n" + ModbusSharing.proxy(bus, proxy, ""));
            Site.Running daemon = cells.get(0);
            SplittableRandom random = new SplittableRandom(1);
            try (Load load = new Load(site.broker(), 200, Duration.ofMillis(2), 200);
                    LeanClient guests = new LeanClient(site.broker(), (topic, payload) -> {});
                    WaitingConsumers waiting = new WaitingConsumers(site.broker(), "w");
                    TimedClients clients = new TimedClients(ClientPlan.household(1), proxy, bus, 1)) {
                for (int second = 0; second < 60 * MINUTES; second++) {
                    for (int i = 0; i < 20; i++) {
                        comeAndGo(guests, 20L * second + i);
                        // Half of the nodes are asked for on a timer, and the others at random.
                        waiting.ask(
                                i % 2 == 0
                                        ? 1 + (10 * second + i / 2) % (WAITED_NODES / 2)
                                        : WAITED_NODES - random.nextInt(WAITED_NODES / 2));
                        Thread.sleep(50);
                    }
                    for (Site.Running cell : cells) {
                        cell.get("/metrics");
                    }
                    if ((second + 1) % (60 * SAMPLE_MINUTES) == 0) {
                        heaps.add(site.liveMegabytes(daemon));
                        threads.add(daemon.metric("threads"));
                        table.note(
                                "soak: live heap after " + (second + 1) / 60 + " minutes",
                                heaps.get(heaps.size() - 1),
                                " MB");
                        site.output(List.of(
                                "kill", "-HUP", Long.toString(daemon.process().pid())));
                    }
                }
                Thread.sleep(5000);
                waiting.report(table);
                ProxyMeasurement seen = clients.seen();
                table.note("soak: Modbus reads", (double) seen.reads(), "");
                table.atMost("soak: those that got no data", (double) (seen.reads() - seen.served()), 0, "");
                table.note(
                        "soak: grants at 2 ms slots", (double) load.lateness().getTotalCount(), "");
            }
            int half = heaps.size() / 2;
            double growth =
                    Collections.max(heaps.subList(half, heaps.size())) / Collections.max(heaps.subList(0, half));
            table.atMost("soak: the second half's highest live heap over the first's", growth, 1.05, "×");
            table.atMost("soak: threads gained", threads.get(threads.size() - 1) - threads.get(0), 0, "");
            table.note("soak: resident, peak", daemon.peakMegabytes(), " MB");
        }
    }

    private static void comeAndGo(LeanClient guests, long guest) {
        guests.publish("whittled/b/presence/guest-" + guest, "online");
        guests.publish("whittled/b/query/guest-" + guest, "{\"from\":\"soak\",\"max_age_ms\":0,\"wait_ms\":30000}");
        guests.publish("whittled/b/presence/guest-" + (guest - GUESTS / 2), "offline");
        guests.publish("whittled/b/presence/guest-" + (guest - GUESTS), "");
        guests.flush();
    }
}
