package io.whittled.daemon.telemetry;

import java.util.Locale;

/** Why a message was dropped: the {@code reason} of {@code whittled_messages_rejected_total}. */
public enum Rejection {
    MALFORMED(true),
    OVERSIZED(true),
    UNKNOWN_NODE(true),
    NODE_LIMIT(true),
    BAD_GRANT_SLOT(true),
    BAD_RESPONSE_TOPIC(true),
    DEVICE_ERROR(true),
    OVERLOAD(true),
    ANSWER_DROPPED(true),
    RETAINED(false),
    EMPTY(false),
    UNMATCHED(false);

    private final boolean worthWarning;

    Rejection(boolean worthWarning) {
        this.worthWarning = worthWarning;
    }

    public String label() {
        return name().toLowerCase(Locale.ROOT);
    }

    /** The others are part of ordinary MQTT traffic. */
    boolean worthWarning() {
        return worthWarning;
    }
}
