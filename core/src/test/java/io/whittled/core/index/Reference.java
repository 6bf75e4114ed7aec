package io.whittled.core.index;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.toList;

import java.io.IOException;
import java.io.InputStreamReader;
import java.io.Reader;
import java.io.UncheckedIOException;
import java.util.LinkedHashMap;
import java.util.List;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVRecord;

/** Values made by separate programs that share no code with the project. */
public final class Reference {
    /** One table of {@code indices.csv}. */
    public record Table(NodeModel model, int ageCap, double discount, List<CSVRecord> rows) {
        public double[][] index() {
            double[][] index = new double[2][ageCap + 1];
            rows.forEach(row -> index[whole(row, "query")][whole(row, "age")] = number(row, "index"));
            return index;
        }

        @Override
        public String toString() {
            return model + ", cap " + ageCap + ", discount " + discount;
        }
    }

    private Reference() {}

    public static List<CSVRecord> rows(String file) {
        try (Reader in = new InputStreamReader(Reference.class.getResourceAsStream("/reference/" + file), UTF_8)) {
            return CSVFormat.DEFAULT.builder().setHeader().get().parse(in).getRecords();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    public static List<Table> tables() {
        return rows("indices.csv").stream()
                .collect(groupingBy(row -> row.toList().subList(0, 5), LinkedHashMap::new, toList()))
                .values()
                .stream()
                .map(rows -> new Table(
                        model(rows.get(0)), whole(rows.get(0), "age_cap"), number(rows.get(0), "discount"), rows))
                .toList();
    }

    public static NodeModel model(CSVRecord row) {
        return new NodeModel(number(row, "p"), number(row, "lambda"), number(row, "gamma"));
    }

    public static double number(CSVRecord row, String column) {
        return Double.parseDouble(row.get(column));
    }

    public static int whole(CSVRecord row, String column) {
        return Integer.parseInt(row.get(column));
    }
}
