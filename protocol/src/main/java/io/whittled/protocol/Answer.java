package io.whittled.protocol;

import com.fasterxml.jackson.core.JsonToken;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The latest reading of a node, and its age. Both are null if there is none.
 *
 * @param id the id of the {@link Query}, if it had one
 * @param expired whether the reading is older than the cell's {@code expire_after}
 */
public record Answer(
        @Nullable String id,
        String node,
        @Nullable Long ageMillis,
        @Nullable Reading reading,
        boolean expired) {
    private static final Set<String> MEMBERS = Set.of("id", "node", "age_ms", "reading", "encoding", "expired");

    public static Answer parse(byte[] payload) throws MalformedMessageException {
        Map<String, Json.Value> members = Json.read(payload, MEMBERS);
        Json.Value id = members.get("id");
        Json.Value expired = members.get("expired");
        Json.Value age = members.get("age_ms");
        return new Answer(
                id == null ? null : id.string("id"),
                Json.required(members, "node").string("node"),
                age == null ? null : age.wholeNumber("age_ms"),
                reading(members.get("reading"), members.get("encoding"), age != null),
                expired != null && expired.type() == JsonToken.VALUE_TRUE);
    }

    private static @Nullable Reading reading(Json.@Nullable Value value, Json.@Nullable Value encoding, boolean dated)
            throws MalformedMessageException {
        if (value == null) {
            return dated ? new Reading(Reading.Encoding.JSON, "null") : null;
        }
        if (value.type() != JsonToken.VALUE_STRING) {
            return new Reading(Reading.Encoding.JSON, value.text());
        }
        boolean base64 = encoding != null && encoding.text().equals("base64");
        try {
            return new Reading(base64 ? Reading.Encoding.BASE64 : Reading.Encoding.TEXT, value.text());
        } catch (IllegalArgumentException e) {
            throw new MalformedMessageException("reading is marked as base64, and is not");
        }
    }

    public byte[] toBytes() {
        return Json.object(out -> {
            out.writeStringField("id", id);
            out.writeStringField("node", node);
            out.writeFieldName("age_ms");
            out.writeRawValue(String.valueOf(ageMillis));
            if (expired) {
                out.writeBooleanField("expired", true);
            }
            out.writeFieldName("reading");
            if (reading == null) {
                out.writeNull();
                return;
            }
            if (reading.encoding() == Reading.Encoding.JSON) {
                out.writeRawValue(reading.text());
            } else {
                out.writeString(reading.text());
            }
            if (reading.encoding() == Reading.Encoding.BASE64) {
                out.writeStringField("encoding", "base64");
            }
        });
    }
}
