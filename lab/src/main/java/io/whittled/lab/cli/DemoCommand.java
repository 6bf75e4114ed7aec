package io.whittled.lab.cli;

import io.whittled.daemon.run.Signals;
import io.whittled.daemon.run.cli.FlagChecks;
import io.whittled.daemon.run.cli.Subcommand;
import io.whittled.daemon.telemetry.Logs;
import java.io.IOException;
import java.util.concurrent.CountDownLatch;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        description =
                "Runs whittled on emulated Tasmota plugs, beside asking them at each query and beside polling them into a cache.")
final class DemoCommand extends Subcommand {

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
            } else {
                DemoReport.run(out(), seconds, interrupted);
            }
        }
        return 0;
    }
}
