package io.whittled.protocol;

import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A consumer's notice that it is using a node now.
 *
 * @param from the consumer's id, if it wants an {@link Answer} on {@link Topics#answer}
 * @param id any text, which the answer repeats
 * @param maxAgeMillis how long before this query the reading may have been taken; null for the node's default
 * @param waitMillis how long the answer may be held for such a reading; null for the node's default
 */
public record Query(
        @Nullable String from,
        @Nullable String id,
        @Nullable Long maxAgeMillis,
        @Nullable Long waitMillis) {
    /** The longest {@code id}, in characters. */
    public static final int MAX_ID_LENGTH = 256;

    /** A query that asks for no answer. */
    public static final Query NOTICE = new Query(null, null);

    private static final Set<String> MEMBERS = Set.of("from", "id", "max_age_ms", "wait_ms");

    public Query {
        Optional<String> problem = from == null ? Optional.empty() : Ids.problem(from);
        if (problem.isPresent()) {
            throw new IllegalArgumentException("from " + problem.get());
        }
        if (id != null && id.length() > MAX_ID_LENGTH) {
            throw new IllegalArgumentException("id is longer than " + MAX_ID_LENGTH + " characters");
        }
        if ((maxAgeMillis != null && maxAgeMillis < 0) || (waitMillis != null && waitMillis < 0)) {
            throw new IllegalArgumentException("max_age_ms and wait_ms must be 0 or more");
        }
    }

    /** A query that takes the node's defaults for {@code max_age} and {@code wait}. */
    public Query(@Nullable String from, @Nullable String id) {
        this(from, id, null, null);
    }

    public static Query parse(byte[] payload) throws MalformedMessageException {
        if (payload.length == 0) {
            return NOTICE;
        }
        Map<String, Json.Value> members = Json.read(payload, MEMBERS);
        Json.Value from = members.get("from");
        Json.Value id = members.get("id");
        try {
            return new Query(
                    from == null ? null : from.string("from"),
                    id == null ? null : id.string("id"),
                    millis(members, "max_age_ms"),
                    millis(members, "wait_ms"));
        } catch (IllegalArgumentException e) {
            throw new MalformedMessageException(String.valueOf(e.getMessage()));
        }
    }

    public byte[] toBytes() {
        if (equals(NOTICE)) {
            return new byte[0];
        }
        return Json.object(out -> {
            if (from != null) {
                out.writeStringField("from", from);
            }
            if (id != null) {
                out.writeStringField("id", id);
            }
            if (maxAgeMillis != null) {
                out.writeNumberField("max_age_ms", maxAgeMillis);
            }
            if (waitMillis != null) {
                out.writeNumberField("wait_ms", waitMillis);
            }
        });
    }

    /** Many languages write 500 as 500.0, so any number is taken, less its fraction. */
    private static @Nullable Long millis(Map<String, Json.Value> members, String name)
            throws MalformedMessageException {
        Json.Value value = members.get(name);
        if (value == null) {
            return null;
        }
        if (!value.type().isNumeric()) {
            throw new MalformedMessageException(name + " must be a number");
        }
        return (long) Math.floor(Double.parseDouble(value.text()));
    }
}
