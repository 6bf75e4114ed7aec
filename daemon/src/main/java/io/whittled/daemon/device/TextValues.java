package io.whittled.daemon.device;

import io.whittled.daemon.reading.FieldTable;
import io.whittled.daemon.reading.PayloadText;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Turns a reading in plain text, such as {@code 21.5;ok} or {@code 65535 12}, into JSON. */
final class TextValues {
    private static final Pattern NUMBER = Pattern.compile("-?(0|[1-9]\\d{0,18})(\\.\\d{1,18})?");
    private static final Pattern UNSIGNED = Pattern.compile("\\d{1,18}");

    private TextValues() {}

    /** One value stays bare, and several are numbered from 0. A lone {@code -} is a value that is missing. */
    static String toJson(String text, @Nullable String separator, int signedBits) {
        List<String> values = Stream.of(
                        separator == null || separator.isEmpty()
                                ? new String[] {text}
                                : text.split(Pattern.quote(separator), FieldTable.MAX_FIELDS + 1))
                .map(value -> json(value.strip(), signedBits))
                .toList();
        return values.size() == 1
                ? values.get(0)
                : IntStream.range(0, values.size())
                        .mapToObj(i -> "\"" + i + "\":" + values.get(i))
                        .collect(Collectors.joining(",", "{", "}"));
    }

    private static String json(String value, int signedBits) {
        if (signedBits > 0 && UNSIGNED.matcher(value).matches()) {
            long number = Long.parseLong(value);
            return Long.toString(number >> (signedBits - 1) == 1 ? number - (1L << signedBits) : number);
        }
        if (value.isEmpty() || value.equals("-")) {
            return "null";
        }
        return NUMBER.matcher(value).matches() ? value : PayloadText.quote(value);
    }
}
