package io.whittled.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Locale;

/** Whether a node, or the daemon, is connected. Publish it retained, with {@link #OFFLINE} as the last will. */
public enum Presence {
    ONLINE,
    OFFLINE;

    public static Presence parse(byte[] payload) throws MalformedMessageException {
        return switch (new String(payload, UTF_8).strip().toLowerCase(Locale.ROOT)) {
            case "online" -> ONLINE;
            case "offline" -> OFFLINE;
            default -> throw new MalformedMessageException("presence must be online or offline");
        };
    }

    public byte[] toBytes() {
        return name().toLowerCase(Locale.ROOT).getBytes(UTF_8);
    }
}
