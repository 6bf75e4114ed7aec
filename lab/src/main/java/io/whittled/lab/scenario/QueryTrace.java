package io.whittled.lab.scenario;

import java.nio.file.Path;
import java.text.Normalizer;
import java.time.Duration;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.LongStream;

/** Recorded queries: a CSV with the columns {@code time} and {@code node}. */
public final class QueryTrace {
    /** The rows that name none of a scenario's nodes, and one of the names. */
    record Strangers(long rows, String example) {}

    private record Header(char separator, int line, int time, int node, int width) {}

    private final Map<String, long[]> microsByNode = new LinkedHashMap<>();
    private final boolean dated;
    private final long firstMicros;
    private final long lastMicros;

    QueryTrace(Csv csv) {
        Header header = header(csv);
        TimeColumn times = new TimeColumn(csv, header.separator);
        Map<String, LongStream.Builder> found = new LinkedHashMap<>();
        csv.forEach(header.separator, row -> {
            boolean repeatsHeader = row.cell(header.time).equalsIgnoreCase("time")
                    && row.cell(header.node).equalsIgnoreCase("node");
            if (row.line() <= header.line || repeatsHeader) {
                return;
            }
            if (row.cells().size() > header.width) {
                throw csv.problem(
                        row.line(),
                        "has " + row.cells().size() + " cells under a header of " + header.width
                                + "; put quotes round a value that holds the separator");
            }
            long micros = times.micros(row.line(), row.cell(header.time));
            if (row.cell(header.node).isEmpty()) {
                throw csv.problem(row.line(), "the node is empty");
            }
            found.computeIfAbsent(key(row.cell(header.node)), unused -> LongStream.builder())
                    .add(micros);
        });
        if (found.isEmpty()) {
            throw csv.problem(header.line, "there are no rows under the header");
        }
        dated = times.finish();
        found.forEach(
                (node, micros) -> microsByNode.put(node, micros.build().sorted().toArray()));
        firstMicros = microsByNode.values().stream()
                .mapToLong(micros -> micros[0])
                .min()
                .orElseThrow();
        lastMicros = microsByNode.values().stream()
                .mapToLong(micros -> micros[micros.length - 1])
                .max()
                .orElseThrow();
    }

    static QueryTrace read(Path file) {
        return new QueryTrace(Csv.read(file));
    }

    boolean dated() {
        return dated;
    }

    long firstMicros() {
        return firstMicros;
    }

    long lastMicros() {
        return lastMicros;
    }

    long rows() {
        return microsByNode.values().stream().mapToLong(micros -> micros.length).sum();
    }

    long slotOf(long micros, long originMicros, Duration slot) {
        return (micros - (dated ? originMicros : 0)) / (slot.toNanos() / 1000);
    }

    /** The slots in which a node is queried, in order. */
    long[] slots(String node, long originMicros, Duration slot) {
        return Arrays.stream(microsByNode.getOrDefault(key(node), new long[0]))
                .map(micros -> slotOf(micros, originMicros, slot))
                .distinct()
                .toArray();
    }

    Strangers strangers(Set<String> ids) {
        Map<String, long[]> rest = new LinkedHashMap<>(microsByNode);
        ids.forEach(id -> rest.remove(key(id)));
        return new Strangers(
                rest.values().stream().mapToLong(micros -> micros.length).sum(),
                rest.keySet().stream().findFirst().orElse(""));
    }

    /** An accent may be saved as one character or as two. */
    private static String key(String node) {
        return Normalizer.normalize(node, Normalizer.Form.NFC);
    }

    private static Header header(Csv csv) {
        for (char separator : Csv.SEPARATORS) {
            for (Csv.Row row : csv.head(separator)) {
                List<String> names = row.cells().stream()
                        .map(cell -> cell.toLowerCase(Locale.ROOT))
                        .toList();
                if (names.contains("time") && names.contains("node")) {
                    if (Collections.frequency(names, "time") + Collections.frequency(names, "node") > 2) {
                        throw csv.problem(
                                row.line(), "the header names time or node twice, so it is ambiguous which to read");
                    }
                    return new Header(
                            separator, row.line(), names.indexOf("time"), names.indexOf("node"), names.size());
                }
            }
        }
        throw csv.problem(1, "no header with the columns time and node stands in the first " + Csv.HEAD_ROWS + " rows");
    }
}
