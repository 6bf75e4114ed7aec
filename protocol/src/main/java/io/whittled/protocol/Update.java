package io.whittled.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.OptionalLong;
import java.util.Set;

/** A node's reading. It may be any bytes; a JSON object may name the grant that it answers. */
public final class Update {
    private static final String GRANT_SLOT = "grant_slot";
    private static final Set<String> MEMBERS = Set.of(GRANT_SLOT);

    private Update() {}

    /**
     * Returns a JSON object with the grant's slot added, which lets the daemon date it exactly.
     *
     * @throws IllegalArgumentException if {@code jsonObject} is not a JSON object, or has a {@code grant_slot}
     */
    public static byte[] answering(Grant grant, String jsonObject) {
        try {
            if (!Json.read(jsonObject.getBytes(UTF_8), MEMBERS).isEmpty()) {
                throw new IllegalArgumentException("the reading already has a grant_slot");
            }
        } catch (MalformedMessageException e) {
            throw new IllegalArgumentException(e.getMessage(), e);
        }
        String rest = jsonObject.strip().substring(1).strip();
        return ("{\"" + GRANT_SLOT + "\":" + grant.slot() + (rest.equals("}") ? "" : ",") + rest).getBytes(UTF_8);
    }

    /**
     * The slot that a reading names, if it is a JSON object that names one.
     *
     * @throws MalformedMessageException if its {@code grant_slot} is not a whole number
     */
    public static OptionalLong grantSlot(byte[] payload) throws MalformedMessageException {
        int first = 0;
        while (first < payload.length && Character.isWhitespace(payload[first])) {
            first++;
        }
        if (first == payload.length || payload[first] != '{') {
            return OptionalLong.empty();
        }
        Json.Value slot;
        try {
            slot = Json.read(payload, MEMBERS).get(GRANT_SLOT);
        } catch (MalformedMessageException notJson) {
            return OptionalLong.empty();
        }
        return slot == null ? OptionalLong.empty() : OptionalLong.of(slot.wholeNumber(GRANT_SLOT));
    }
}
