package io.whittled.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Map;
import java.util.Set;

/**
 * The daemon's request that a node report now.
 *
 * @param slot what to send back as {@code grant_slot}; it has no meaning beyond one run of the daemon
 * @param channel from 0 to M−1; no other node has it in this slot
 * @param ttlMillis how long the daemon waits for the reply
 */
public record Grant(long slot, int channel, long ttlMillis) {
    private static final Set<String> MEMBERS = Set.of("slot", "channel", "ttl_ms");

    public Grant {
        if (slot < 0 || channel < 0 || ttlMillis < 0) {
            throw new IllegalArgumentException("slot, channel and ttl_ms cannot be negative");
        }
    }

    public static Grant parse(byte[] payload) throws MalformedMessageException {
        Map<String, Json.Value> members = Json.read(payload, MEMBERS);
        long slot = Json.required(members, "slot").wholeNumber("slot");
        long channel = Json.required(members, "channel").wholeNumber("channel");
        long ttlMillis = Json.required(members, "ttl_ms").wholeNumber("ttl_ms");
        if (slot < 0 || channel < 0 || channel > Integer.MAX_VALUE || ttlMillis < 0) {
            throw new MalformedMessageException("slot, channel or ttl_ms is out of range");
        }
        return new Grant(slot, (int) channel, ttlMillis);
    }

    public byte[] toBytes() {
        return ("{\"slot\":" + slot + ",\"channel\":" + channel + ",\"ttl_ms\":" + ttlMillis + "}").getBytes(UTF_8);
    }
}
