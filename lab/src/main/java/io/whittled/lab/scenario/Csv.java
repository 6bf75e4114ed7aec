package io.whittled.lab.scenario;

import io.whittled.daemon.input.BadInputException;
import io.whittled.daemon.input.TextFile;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;
import org.apache.commons.csv.CSVRecord;

/** The rows of a trace file, with any of the usual separators. Empty rows, comments and Markdown fences are passed over. */
final class Csv {
    static final int MAX_MEBIBYTES = 64;
    static final int MAX_ROWS = 2_000_000;

    /** A header must stand within this many rows of the top. */
    static final int HEAD_ROWS = 50;

    static final List<Character> SEPARATORS = List.of(',', ';', '\t', '|');

    private static final Pattern PADDING = Pattern.compile(
            "^[\\h\\v\\x00\\u200b\\ufeff]++|(?<![\\h\\v\\x00\\u200b\\ufeff])[\\h\\v\\x00\\u200b\\ufeff]++$");

    /** The cells of one row, trimmed, without the empty ones at its end. */
    record Row(int line, List<String> cells) {
        String cell(int column) {
            return column < cells.size() ? cells.get(column) : "";
        }
    }

    private final String name;
    private final String text;

    Csv(String name, String text) {
        this.name = name;
        this.text = text;
        if (text.chars().filter(c -> c == '\n').count() > MAX_ROWS + HEAD_ROWS) {
            throw new BadInputException(name + ": has more than the limit of " + MAX_ROWS + " rows");
        }
    }

    static Csv read(Path file) {
        return new Csv(file.toString(), TextFile.read(file, MAX_MEBIBYTES));
    }

    String name() {
        return name;
    }

    /** The first rows as this separator would split them, up to any that it cannot. */
    List<Row> head(char separator) {
        List<Row> rows = new ArrayList<>();
        try {
            scan(separator, HEAD_ROWS, rows::add);
            return rows;
        } catch (BadInputException wrongSeparator) {
            return rows;
        }
    }

    void forEach(char separator, Consumer<Row> action) {
        scan(separator, Integer.MAX_VALUE, action);
    }

    BadInputException problem(int line, String what) {
        return new BadInputException(name + ":" + line + ": " + what);
    }

    private void scan(char separator, int limit, Consumer<Row> action) {
        CSVFormat format = CSVFormat.RFC4180
                .builder()
                .setDelimiter(separator)
                .setIgnoreSurroundingSpaces(separator != '\t')
                .setTrailingData(true)
                .get();
        int line = 1;
        int taken = 0;
        try (CSVParser parser = CSVParser.parse(text, format)) {
            for (CSVRecord record : parser) {
                List<String> cells = new ArrayList<>(record.size());
                record.forEach(cell -> cells.add(trim(cell)));
                while (!cells.isEmpty() && cells.get(cells.size() - 1).isEmpty()) {
                    cells.remove(cells.size() - 1);
                }
                // With more cells it may be data whose first column starts so, which must not vanish.
                boolean comment = cells.size() == 1
                        && (cells.get(0).startsWith("# ") || cells.get(0).startsWith("```"));
                if (!cells.isEmpty() && !comment) {
                    action.accept(new Row(line, cells));
                    if (++taken == limit) {
                        return;
                    }
                }
                line = (int) parser.getCurrentLineNumber() + 1;
            }
        } catch (IOException | UncheckedIOException e) {
            throw problem(line, "a quote is opened and never closed");
        }
    }

    private static String trim(String cell) {
        boolean plain = cell.isEmpty() || (isPlain(cell.charAt(0)) && isPlain(cell.charAt(cell.length() - 1)));
        return plain ? cell : PADDING.matcher(cell).replaceAll("");
    }

    private static boolean isPlain(char c) {
        return c > ' ' && c < 0x7f;
    }
}
