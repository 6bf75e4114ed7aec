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
 */
public record Query(@Nullable String from, @Nullable String id) {
    /** The longest {@code id}, in characters. */
    public static final int MAX_ID_LENGTH = 256;

    /** A query that asks for no answer. */
    public static final Query NOTICE = new Query(null, null);

    private static final Set<String> MEMBERS = Set.of("from", "id");

    public Query {
        Optional<String> problem = from == null ? Optional.empty() : Ids.problem(from);
        if (problem.isPresent()) {
            throw new IllegalArgumentException("from " + problem.get());
        }
        if (id != null && id.length() > MAX_ID_LENGTH) {
            throw new IllegalArgumentException("id is longer than " + MAX_ID_LENGTH + " characters");
        }
    }

    public static Query parse(byte[] payload) throws MalformedMessageException {
        if (payload.length == 0) {
            return NOTICE;
        }
        Map<String, Json.Value> members = Json.read(payload, MEMBERS);
        Json.Value from = members.get("from");
        Json.Value id = members.get("id");
        try {
            return new Query(from == null ? null : from.string("from"), id == null ? null : id.string("id"));
        } catch (IllegalArgumentException e) {
            throw new MalformedMessageException(String.valueOf(e.getMessage()));
        }
    }

    public byte[] toBytes() {
        if (from == null && id == null) {
            return new byte[0];
        }
        return Json.object(out -> {
            if (from != null) {
                out.writeStringField("from", from);
            }
            if (id != null) {
                out.writeStringField("id", id);
            }
        });
    }
}
