package io.whittled.daemon.faults;

import io.whittled.daemon.rig.Child;
import io.whittled.daemon.rig.Web;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Locale;

/** Writes down how a real daemon came through a fault, for bench/faults to read. */
final class Recovery {
    private Recovery() {}

    static void note(String fault, long backAfterNanos, Child daemon, Web web)
            throws IOException, InterruptedException {
        long peakKilobytes = Files.readAllLines(
                        Path.of("/proc/" + daemon.process().pid() + "/status"))
                .stream()
                .filter(line -> line.startsWith("VmHWM"))
                .mapToLong(line -> Long.parseLong(line.replaceAll("\\D", "")))
                .sum();
        String row = String.format(
                Locale.ROOT,
                "%s\t%.2f\t%d\t%.0f\t%.0f%n",
                fault,
                backAfterNanos / 1e9,
                peakKilobytes / 1000,
                web.metric("slots_missed_total"),
                web.metric("slots_total"));
        Files.writeString(Path.of("target/recovery.tsv"), row, StandardOpenOption.CREATE, StandardOpenOption.APPEND);
    }
}
