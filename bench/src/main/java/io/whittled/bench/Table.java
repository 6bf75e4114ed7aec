package io.whittled.bench;

import java.io.IOException;
import java.math.BigDecimal;
import java.math.MathContext;
import java.nio.file.Files;
import java.nio.file.Path;

/** The results, printed as Markdown while they come in. */
final class Table {
    private boolean allMet = true;

    Table() throws IOException {
        String processor = Files.readAllLines(Path.of("/proc/cpuinfo")).stream()
                .filter(line -> line.startsWith("model name"))
                .map(line -> line.substring(line.indexOf(':') + 2))
                .findFirst()
                .orElse("unknown processor");
        System.out.printf(
                "%s, %d cores, %s, Java %s%n%n| measure | measured | target | |%n|---|---|---|---|%n",
                processor,
                Runtime.getRuntime().availableProcessors(),
                System.getProperty("os.arch"),
                System.getProperty("java.version"));
    }

    void atMost(String measure, double value, double limit, String unit) {
        row(measure, value, unit, "at most " + figure(limit) + unit, value <= limit);
    }

    void atLeast(String measure, double value, double limit, String unit) {
        row(measure, value, unit, "at least " + figure(limit) + unit, value >= limit);
    }

    void note(String measure, double value, String unit) {
        System.out.println("| " + measure + " | " + figure(value) + unit + " | | |");
    }

    boolean allMet() {
        return allMet;
    }

    private void row(String measure, double value, String unit, String target, boolean holds) {
        boolean met = holds && Double.isFinite(value);
        allMet &= met;
        System.out.println("| " + measure + " | " + figure(value) + unit + " | " + target + " | "
                + (met ? "met" : "**missed**") + " |");
    }

    private static String figure(double value) {
        return Double.isFinite(value)
                ? BigDecimal.valueOf(value)
                        .round(new MathContext(3))
                        .stripTrailingZeros()
                        .toPlainString()
                : "none";
    }
}
