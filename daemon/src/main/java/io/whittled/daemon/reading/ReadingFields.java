package io.whittled.daemon.reading;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.whittled.protocol.Reading;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Finds the numbers and booleans in a reading, each under its path with dots. */
public final class ReadingFields {
    public static final int MAX_FIELDS = 1000;

    private static final int MAX_NAME_CHARS = 256;
    private static final String BARE = "value";
    private static final Pattern LOOSE_NUMBER = Pattern.compile("[+-]?(\\d{1,40}(\\.\\d{0,40})?|\\.\\d{1,40})");
    private static final JsonFactory JSON = JsonFactory.builder()
            .disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES)
            .build();

    private ReadingFields() {}

    /** If two paths spell the same name, the first is kept: Prometheus refuses a scrape that repeats a series. */
    public static Map<String, Double> of(byte[] payload) {
        Reading reading = Reading.of(payload);
        Map<String, Double> fields = new LinkedHashMap<>();
        if (reading.encoding() == Reading.Encoding.JSON) {
            try (JsonParser in = JSON.createParser(reading.text())) {
                in.nextToken();
                collect(in, null, fields);
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        } else if (reading.encoding() == Reading.Encoding.TEXT
                && LOOSE_NUMBER.matcher(reading.text().strip()).matches()) {
            fields.put(BARE, Double.valueOf(reading.text().strip()));
        }
        fields.remove("grant_slot");
        return fields;
    }

    private static void collect(JsonParser in, @Nullable String path, Map<String, Double> fields) throws IOException {
        JsonToken token = in.currentToken();
        if (fields.size() >= MAX_FIELDS || (path != null && path.length() > MAX_NAME_CHARS)) {
            in.skipChildren();
        } else if (token.isStructStart()) {
            for (int i = 0; !in.nextToken().isStructEnd(); i++) {
                String step = token == JsonToken.START_ARRAY ? Integer.toString(i) : in.currentName();
                if (token == JsonToken.START_OBJECT) {
                    in.nextToken();
                }
                collect(in, path == null ? step : path + "." + step, fields);
            }
        } else if (token.isNumeric() || token.isBoolean()) {
            // Through UTF-8 first, in which different lone surrogates become the same character.
            String name = path == null ? BARE : new String(path.getBytes(UTF_8), UTF_8);
            fields.putIfAbsent(name, token.isNumeric() ? in.getDoubleValue() : token == JsonToken.VALUE_TRUE ? 1 : 0);
        }
    }
}
