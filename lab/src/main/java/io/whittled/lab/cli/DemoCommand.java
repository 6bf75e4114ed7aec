package io.whittled.lab.cli;

import io.whittled.daemon.input.Durations;
import io.whittled.daemon.run.Signals;
import io.whittled.daemon.run.cli.FlagChecks;
import io.whittled.daemon.run.cli.OutputFormat;
import io.whittled.daemon.run.cli.ResultTable;
import io.whittled.daemon.run.cli.Subcommand;
import io.whittled.daemon.telemetry.Logs;
import io.whittled.lab.demo.Demo;
import io.whittled.lab.fleet.FleetMeasurement;
import io.whittled.lab.scenario.Scenario;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        description =
                "Runs a broker and two cells with the same emulated fleet, one under adaptive and one under round robin.")
final class DemoCommand extends Subcommand {
    private static final int ROW_SECONDS = 2;
    private static final int BAR_WIDTH = 20;
    private static final double BAR_SECONDS = 0.8;

    @Option(names = "--seconds", paramLabel = "N", description = "How long to run. Default: 60.")
    private int seconds = 60;

    @Option(
            names = "--modbus",
            description = "Shows the Modbus proxy instead, beside a cache, on an emulated slow bus.")
    private boolean modbus;

    @Override
    public Integer call() throws IOException, InterruptedException {
        FlagChecks.require(seconds >= 1, "--seconds", seconds, "1 or more");
        CountDownLatch interrupted = new CountDownLatch(1);
        Signals.on("INT", interrupted::countDown);
        Signals.on("TERM", interrupted::countDown);
        try (Logs logs = Logs.start(err(), false)) {
            logs.configure("error", "text");
            if (modbus) {
                ModbusDemoReport.run(out(), seconds, interrupted);
                return 0;
            }
            try (Demo demo = Demo.start()) {
                introduce(demo);
                summarise(demo, follow(demo, interrupted));
            }
        }
        return 0;
    }

    private void introduce(Demo demo) {
        Scenario scenario = demo.scenario();
        out().printf(
                        Locale.ROOT,
                        "%d emulated sensors, of which %d can be heard in each slot of %s. Some are scraped on timers, some are%nasked for in bursts, and a few are dead. Neither scheduler is told any of that.%n%n",
                        scenario.size(),
                        scenario.channels(),
                        Durations.format(scenario.slot()));
        out().printf(
                        "  adaptive     %s/%n  round robin  %s/%n  broker       %s%n%n",
                        demo.ours().url(), demo.baseline().url(), demo.brokerUrl());
        out().printf(
                        "Mean age of the readings that consumers got (shorter is better):%n%n%5s  %-29s  %s%n",
                        "time", "adaptive", "round robin");
        out().flush();
    }

    /** Prints a row every few seconds, and returns what had been seen at each. */
    private List<List<FleetMeasurement>> follow(Demo demo, CountDownLatch interrupted)
            throws IOException, InterruptedException {
        List<List<FleetMeasurement>> rows = new ArrayList<>(List.of(demo.seen()));
        List<FleetMeasurement> before = rows.get(0);
        for (int done = 0; done < seconds; ) {
            int step = Math.min(ROW_SECONDS, seconds - done);
            if (interrupted.await(step, TimeUnit.SECONDS)) {
                break;
            }
            done += step;
            List<FleetMeasurement> now = demo.seen();
            out().printf(
                            Locale.ROOT,
                            "%4ds  %s  %s%n",
                            done,
                            bar(now.get(0).since(before.get(0))),
                            bar(now.get(1).since(before.get(1))).stripTrailing());
            out().flush();
            before = now;
            rows.add(now);
            // Half of the run is all that the summary looks back over.
            if (rows.size() > (done / ROW_SECONDS + 3) / 2) {
                rows.remove(0);
            }
        }
        return rows;
    }

    private void summarise(Demo demo, List<List<FleetMeasurement>> rows) throws IOException {
        List<FleetMeasurement> end = demo.seen();
        List<FleetMeasurement> from =
                rows.size() > 1 ? rows.get(0) : List.of(FleetMeasurement.NOTHING, FleetMeasurement.NOTHING);
        FleetMeasurement ours = end.get(0).since(from.get(0));
        FleetMeasurement baseline = end.get(1).since(from.get(1));
        out().printf(
                        Locale.ROOT,
                        "%nSummary of the last %.0f s, measured from the MQTT traffic:%n%n",
                        ours.slots() * demo.scenario().slot().toNanos() / 1e9);
        ResultTable table =
                new ResultTable(List.of("policy", "true_age_ms", "age_per_query", "grants_per_slot", "queries"));
        addRow(table, "adaptive", ours);
        addRow(table, "round-robin", baseline);
        table.print(OutputFormat.TABLE, out());
        double ratio = baseline.trueAgeSeconds() / ours.trueAgeSeconds();
        if (Double.isFinite(ratio)) {
            out().printf(
                            Locale.ROOT,
                            "%nWith the same budget, round robin's readings were %.1f times as old as adaptive's.%n",
                            ratio);
        }
    }

    private static void addRow(ResultTable table, String policy, FleetMeasurement seen) {
        table.addRow(policy, 1000 * seen.trueAgeSeconds(), seen.agePerQuery(), seen.grantsPerSlot(), seen.queries());
    }

    private static String bar(FleetMeasurement seen) {
        double age = seen.trueAgeSeconds();
        String figure = Double.isNaN(age) ? "-" : Math.round(1000 * age) + " ms";
        return String.format(Locale.ROOT, "%8s %-" + BAR_WIDTH + "s", figure, "█".repeat((int)
                        Math.min(BAR_WIDTH, Math.ceil(age / BAR_SECONDS * BAR_WIDTH))));
    }
}
