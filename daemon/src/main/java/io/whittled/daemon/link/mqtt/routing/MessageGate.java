package io.whittled.daemon.link.mqtt.routing;

import io.whittled.daemon.roster.CellParts;
import io.whittled.daemon.slot.Event;
import io.whittled.daemon.telemetry.Rejection;

/** The checks that every message must pass on its way to the inbox. One that fails is counted, with the cause. */
record MessageGate(CellParts cell) {
    void reject(Rejection reason, IncomingMessage message, String why) {
        cell.meters().reject(reason, message.topic(), () -> why);
    }

    /** Whether a message is within the payload limit. If not, it is counted. */
    boolean fits(IncomingMessage message) {
        int limit = cell.config().limits().payloadBytes();
        if (message.payload().length > limit) {
            reject(
                    Rejection.OVERSIZED,
                    message,
                    "it has " + message.payload().length + " bytes, and limits.payload is " + limit);
        }
        return message.payload().length <= limit;
    }

    /** Whether a message can be a reading at all. If not, it is counted. */
    boolean isLive(IncomingMessage message) {
        if (message.payload().length == 0) {
            reject(Rejection.EMPTY, message, "an empty payload only clears a retained message");
        } else if (message.retained()) {
            reject(Rejection.RETAINED, message, "a retained reading may be of any age");
        }
        return message.payload().length > 0 && !message.retained();
    }

    void offer(Event event, IncomingMessage message) {
        if (!cell.loop().offer(event)) {
            reject(Rejection.OVERLOAD, message, "messages come faster than the slot loop takes them");
        }
    }
}
