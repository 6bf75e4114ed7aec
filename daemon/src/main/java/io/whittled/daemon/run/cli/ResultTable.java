package io.whittled.daemon.run.cli;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import io.whittled.daemon.input.ErrorText;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.commons.csv.CSVFormat;

/** Rows of named values, printed for people or for programs. NaN stands for a value that is not known. */
public final class ResultTable {
    private final List<String> columns;
    private final List<List<Object>> rows = new ArrayList<>();

    public ResultTable(List<String> columns) {
        this.columns = columns;
    }

    /** Adds a row with a value for each column, in their order. */
    public void addRow(Object... values) {
        rows.add(List.of(values));
    }

    /** Adds a row, taking from {@code values} those that the table has a column for. */
    public void add(Map<String, Object> values) {
        rows.add(columns.stream()
                .map(column -> requireNonNull(values.get(column), column))
                .toList());
    }

    public void print(OutputFormat format, PrintWriter out) throws IOException {
        switch (format) {
            case TABLE -> table(out);
            case CSV -> csv(out);
            case JSON -> json(out);
        }
        out.flush();
    }

    private void table(PrintWriter out) {
        List<List<String>> lines = new ArrayList<>(List.of(columns));
        rows.forEach(row -> lines.add(row.stream().map(ResultTable::forPeople).toList()));
        int[] widths = IntStream.range(0, columns.size())
                .map(c -> lines.stream()
                        .mapToInt(line -> line.get(c).length())
                        .max()
                        .orElseThrow())
                .toArray();
        for (List<String> line : lines) {
            StringBuilder text = new StringBuilder();
            for (int c = 0; c < widths.length; c++) {
                String padding = " ".repeat(widths[c] - line.get(c).length());
                boolean number = !rows.isEmpty() && rows.get(0).get(c) instanceof Number;
                text.append(number ? padding + line.get(c) : line.get(c) + padding)
                        .append("  ");
            }
            out.println(text.toString().stripTrailing());
        }
    }

    private void csv(PrintWriter out) {
        out.println(CSVFormat.RFC4180.format(columns.toArray()));
        for (List<Object> row : rows) {
            out.println(CSVFormat.RFC4180.format(
                    row.stream().map(value -> isUnknown(value) ? "" : value).toArray()));
        }
    }

    private void json(PrintWriter out) throws IOException {
        try (JsonGenerator json = new JsonFactory()
                .createGenerator(out)
                .disable(JsonGenerator.Feature.AUTO_CLOSE_TARGET)
                .useDefaultPrettyPrinter()) {
            json.writeStartArray();
            for (List<Object> row : rows) {
                json.writeStartObject();
                for (int c = 0; c < columns.size(); c++) {
                    json.writeObjectField(columns.get(c), isUnknown(row.get(c)) ? null : row.get(c));
                }
                json.writeEndObject();
            }
            json.writeEndArray();
        }
        out.println();
    }

    private static String forPeople(Object value) {
        if (isUnknown(value)) {
            return "-";
        }
        if (value instanceof Double number) {
            return String.format(Locale.ROOT, number == 0 || Math.abs(number) >= 1e4 ? "%.0f" : "%.4g", number);
        }
        return ErrorText.printable(value.toString());
    }

    private static boolean isUnknown(Object value) {
        return value instanceof Double number && !Double.isFinite(number);
    }
}
