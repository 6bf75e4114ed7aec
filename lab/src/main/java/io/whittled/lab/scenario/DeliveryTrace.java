package io.whittled.lab.scenario;

import io.whittled.daemon.input.ErrorText;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.function.Consumer;
import java.util.regex.Pattern;

/** Reads recorded links: a CSV of 0 and 1, with a column for each link and a row for each slot. */
final class DeliveryTrace {
    private static final int MAX_COLUMNS = 10_000;
    private static final Pattern DELIVERED = Pattern.compile("1([.,]0+)?(e[+-]?0+)?|true", Pattern.CASE_INSENSITIVE);
    private static final Pattern LOST = Pattern.compile("0([.,]0+)?(e[+-]?0+)?|false", Pattern.CASE_INSENSITIVE);

    private static final class Column {
        final BitSet delivered = new BitSet();
        int outcomes;
        int firstOtherLine;
        String firstOther = "";
    }

    private final Csv csv;
    private final List<Column> columns = new ArrayList<>();
    private int rows;
    private int firstLine;

    private DeliveryTrace(Csv csv) {
        this.csv = csv;
    }

    static Delivery read(Path file, Consumer<String> notes) {
        return parse(Csv.read(file), notes);
    }

    static Delivery.Recorded parse(Csv csv, Consumer<String> notes) {
        // A comma splits "1,0;0,0" too, so it is the separator only if no other makes columns.
        char separator = Csv.SEPARATORS.stream()
                .filter(candidate -> candidate != ',')
                .filter(candidate -> csv.head(candidate).stream()
                        .anyMatch(row ->
                                row.cells().size() > 1 && row.cells().stream().anyMatch(DeliveryTrace::isOutcome)))
                .findFirst()
                .orElse(',');
        DeliveryTrace trace = new DeliveryTrace(csv);
        csv.forEach(separator, trace::take);
        return trace.finish(notes);
    }

    private void take(Csv.Row row) {
        if (rows == 0) {
            if (row.cells().stream().noneMatch(DeliveryTrace::isOutcome)) {
                if (row.cells().stream().allMatch(cell -> cell.matches("-?[\\d.]+"))) {
                    throw csv.problem(
                            row.line(), "column 1 is " + ErrorText.quote(row.cell(0)) + "; it must be 0 or 1");
                }
                return;
            }
            firstLine = row.line();
        }
        if (row.cells().size() > MAX_COLUMNS) {
            throw csv.problem(row.line(), "has more than the limit of " + MAX_COLUMNS + " columns");
        }
        while (columns.size() < row.cells().size()) {
            Column column = new Column();
            column.firstOtherLine = rows == 0 ? 0 : firstLine;
            columns.add(column);
        }
        for (int k = 0; k < columns.size(); k++) {
            Column column = columns.get(k);
            String cell = row.cell(k);
            if (isOutcome(cell)) {
                column.outcomes++;
                column.delivered.set(rows, "1tT".indexOf(cell.charAt(0)) >= 0);
            } else if (column.firstOtherLine == 0) {
                column.firstOtherLine = row.line();
                column.firstOther = cell;
            }
        }
        rows++;
    }

    private Delivery.Recorded finish(Consumer<String> notes) {
        List<BitSet> links = new ArrayList<>();
        for (int k = 0; k < columns.size(); k++) {
            Column column = columns.get(k);
            // A column of row numbers or seconds holds one 0 and one 1.
            boolean extra = column.outcomes == 0
                    || (column.outcomes <= 2 && 2 * column.outcomes < rows && !column.firstOther.isEmpty());
            if (column.outcomes == rows) {
                links.add(column.delivered);
            } else if (extra) {
                notes.accept(csv.name() + ": column " + (k + 1) + " does not hold 0s and 1s, and is left out");
            } else {
                throw csv.problem(
                        column.firstOtherLine,
                        "column " + (k + 1) + " is "
                                + (column.firstOther.isEmpty() ? "empty" : ErrorText.quote(column.firstOther))
                                + "; it must be 0 or 1");
            }
        }
        if (links.isEmpty()) {
            throw csv.problem(1, "there is no column of 0s and 1s");
        }
        return new Delivery.Recorded(links, rows);
    }

    private static boolean isOutcome(String cell) {
        return cell.equals("1")
                || cell.equals("0")
                || DELIVERED.matcher(cell).matches()
                || LOST.matcher(cell).matches();
    }
}
