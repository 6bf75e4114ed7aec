package io.whittled.daemon.reading;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.whittled.daemon.input.ErrorText;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The values of a reading under their dotted paths, with the items of arrays numbered, and what was left out. */
public final class FieldList {
    /** The age of a field that has no date. */
    public static final long UNKNOWN = -1;

    public static final String LIMIT_NOTE = "Some fields are left out: a reading holds " + FieldTable.MAX_FIELDS
            + ", with paths of up to 256 characters, within a limit on its size.";

    private static final int MAX_PATH_CHARS = 256;
    private static final int MAX_NAMED_IN_A_NOTE = 20;
    private static final String BARE = "value";

    /**
     * One value.
     *
     * @param json the value as JSON
     * @param series the number that it stands for, or NaN
     * @param ageNanos {@link #UNKNOWN} if it has no date
     * @param metadata whether it only describes the message
     */
    public record Field(String path, String json, double series, long ageNanos, boolean metadata) {
        /** Whether it has a value, and its age is unknown or, to the millisecond, another. */
        public boolean ageDiffers(long readingAgeNanos) {
            return !json.equals("null") && (ageNanos == UNKNOWN || ageNanos / 1_000_000 != readingAgeNanos / 1_000_000);
        }
    }

    private final Map<String, Field> byPath;
    private final Set<String> notes = new LinkedHashSet<>();

    FieldList(int expectedFields) {
        byPath = new LinkedHashMap<>(2 * expectedFields);
    }

    public Collection<Field> all() {
        return Collections.unmodifiableCollection(byPath.values());
    }

    /** Sentences on the fields that give no series, have no date or were left out. */
    public List<String> notes() {
        List<String> all = new ArrayList<>(notes);
        name(
                all,
                "No series comes from %s: only numbers, booleans, ON and OFF give one.",
                field -> Double.isNaN(field.series));
        name(
                all,
                "The age of %s is not known: the bridge sends its cache, in which a value is dated only when it changes or is read.",
                field -> field.ageNanos == UNKNOWN && !field.json.equals("null"));
        return all;
    }

    void note(String sentence) {
        notes.add(sentence);
    }

    void add(FieldTable table, int field, long ageNanos) {
        String plain = table.plainPath(field);
        String path = plain != null ? plain : escapedPath(table.keys(field));
        byte[] value = table.value(field);
        boolean metadata = table.has(field, FieldTable.METADATA);
        double number = SeriesValue.ofShortDecimal(value);
        if (Double.isNaN(number)) {
            add(requireNonNull(JsonDocument.read(value)), JsonDocument.ROOT, path, ageNanos, metadata);
        } else if (hasRoom(path)) {
            put(path, value, number, ageNanos, metadata);
        }
    }

    private static @Nullable String escapedPath(List<String> keys) {
        return keys.isEmpty()
                ? null
                : keys.stream()
                        .map(key -> key.getBytes(UTF_8))
                        .map(key -> JsonDocument.unescape(key, 0, key.length))
                        .collect(Collectors.joining("."));
    }

    private boolean hasRoom(@Nullable String path) {
        boolean room = byPath.size() < FieldTable.MAX_FIELDS && (path == null || path.length() <= MAX_PATH_CHARS);
        if (!room) {
            notes.add(LIMIT_NOTE);
        }
        return room;
    }

    /** If two paths spell the same name the first is kept: Prometheus refuses a scrape that repeats a series. */
    private void put(@Nullable String path, byte[] json, double series, long ageNanos, boolean metadata) {
        String name = path == null ? BARE : path;
        byPath.putIfAbsent(name, new Field(name, new String(json, UTF_8), series, ageNanos, metadata));
    }

    private void add(JsonDocument json, int value, @Nullable String path, long ageNanos, boolean metadata) {
        JsonDocument.Kind kind = json.kind(value);
        if (!hasRoom(path)) {
            return;
        }
        if (kind == JsonDocument.Kind.ARRAY || kind == JsonDocument.Kind.OBJECT) {
            for (int child = value + 1, i = 0; child < json.after(value); child = json.after(child), i++) {
                String step = kind == JsonDocument.Kind.ARRAY ? Integer.toString(i) : json.key(child);
                add(json, child, path == null ? step : path + "." + step, ageNanos, metadata);
            }
        } else {
            put(path, json.source(value), series(json, value), ageNanos, metadata);
        }
    }

    private static double series(JsonDocument json, int value) {
        return json.kind(value) == JsonDocument.Kind.NUMBER
                ? Double.parseDouble(json.text(value))
                : SeriesValue.of(json.text(value)).orElse(Double.NaN);
    }

    private void name(List<String> into, String sentence, Predicate<Field> which) {
        List<String> paths = byPath.values().stream()
                .filter(field -> !field.metadata && which.test(field))
                .map(Field::path)
                .toList();
        if (!paths.isEmpty()) {
            String named = paths.stream()
                    .limit(MAX_NAMED_IN_A_NOTE)
                    .map(ErrorText::quote)
                    .collect(Collectors.joining(", "));
            into.add(sentence.replace(
                    "%s",
                    paths.size() > MAX_NAMED_IN_A_NOTE
                            ? named + " and " + (paths.size() - MAX_NAMED_IN_A_NOTE) + " more"
                            : named));
        }
    }
}
