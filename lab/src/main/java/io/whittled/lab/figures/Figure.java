package io.whittled.lab.figures;

import java.io.IOException;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.csv.CSVFormat;
import org.knowm.xchart.XYChart;

/**
 * One figure, with its data already computed.
 *
 * @param name the name of its files, with no extension
 * @param rows everything that it plots, with a value for each column
 */
public record Figure(
        String name, String title, List<String> columns, List<List<?>> rows, Supplier<List<XYChart>> panels) {
    /** The rows, at full precision. */
    public String csv() {
        return Stream.concat(Stream.of(columns), rows.stream())
                .map(row -> CSVFormat.RFC4180.format(row.toArray()) + "\n")
                .collect(Collectors.joining());
    }

    /** Draws it. Fails if the Java runtime cannot lay out text. */
    public String svg() throws IOException {
        return ChartStyle.svg(title, panels);
    }
}
