package io.whittled.lab.cli;

import io.whittled.core.policy.PolicyName;
import io.whittled.daemon.run.cli.OutputFormat;
import io.whittled.daemon.run.cli.ResultTable;
import io.whittled.lab.demo.ModbusDemo;
import io.whittled.lab.modbus.ProxyMeasurement;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/** Runs {@code demo --modbus}, and prints what the clients of its two proxies see. */
final class ModbusDemoReport {
    private static final int ROW_SECONDS = 5;

    private record Both(ProxyMeasurement ours, ProxyMeasurement cache) {
        Both since(Both earlier) {
            return new Both(ours.since(earlier.ours), cache.since(earlier.cache));
        }
    }

    private ModbusDemoReport() {}

    static void run(PrintWriter out, int seconds, CountDownLatch interrupted) throws IOException, InterruptedException {
        try (ModbusDemo ours = new ModbusDemo(PolicyName.ADAPTIVE, 0);
                ModbusDemo cache = new ModbusDemo(PolicyName.ON_DEMAND, 1)) {
            introduce(out, ours, cache);
            Both before = new Both(ours.seen(), cache.seen());
            Both halfway = before;
            for (int done = 0; done < seconds; ) {
                int step = Math.min(ROW_SECONDS, seconds - done);
                if (interrupted.await(step, TimeUnit.SECONDS)) {
                    break;
                }
                done += step;
                Both now = new Both(ours.seen(), cache.seen());
                Both row = now.since(before);
                out.printf(Locale.ROOT, "%4ds  %s  %s%n", done, columns(row.ours), columns(row.cache));
                out.flush();
                before = now;
                halfway = 2 * done <= seconds ? now : halfway;
            }
            Both end = new Both(ours.seen(), cache.seen());
            summarise(out, end.since(halfway));
        }
    }

    private static void introduce(PrintWriter out, ModbusDemo ours, ModbusDemo cache) {
        out.printf(
                Locale.ROOT,
                "An emulated inverter at %d baud, and three clients that read 12 ranges every 5 s, 2 every second and 6%n"
                        + "every 15 s. No answer may be older than 2 s. Neither proxy is told of the ranges or the timers.%n%n"
                        + "  adaptive  %s/  Modbus on 127.0.0.1:%d%n  cache     %s/  Modbus on 127.0.0.1:%d%n%n"
                        + "To join in: mbpoll -0 -t 3 -r 800 -c 4 -l 3000 -p %d 127.0.0.1%n%n"
                        + "%5s  %-33s  %s%n",
                ModbusDemo.BAUD,
                ours.url(),
                ours.proxyPort(),
                cache.url(),
                cache.proxyPort(),
                ours.proxyPort(),
                "time",
                "adaptive",
                "cache");
        out.flush();
    }

    private static String columns(ProxyMeasurement seen) {
        return seen.reads() == 0
                ? String.format(Locale.ROOT, "%-33s", "no reads")
                : String.format(
                        Locale.ROOT,
                        "%3.0f%% at once, mean wait %6.1f ms",
                        100 * seen.atOnceShare(),
                        seen.meanWaitMillis());
    }

    private static void summarise(PrintWriter out, Both seen) throws IOException {
        out.printf(Locale.ROOT, "%nSummary of the last %.0f s, measured by the clients:%n%n", seen.ours.seconds());
        ResultTable table =
                new ResultTable(List.of("proxy", "at_once_share", "wait_ms", "true_age_ms", "bus_share", "reads"));
        addRow(table, "adaptive", seen.ours);
        addRow(table, "cache", seen.cache);
        table.print(OutputFormat.TABLE, out);
    }

    private static void addRow(ResultTable table, String proxy, ProxyMeasurement seen) {
        table.addRow(
                proxy, seen.atOnceShare(), seen.meanWaitMillis(), seen.meanAgeMillis(), seen.busShare(), seen.reads());
    }
}
