package io.whittled.daemon.link.mqtt.routing;

import org.jspecify.annotations.Nullable;

/**
 * A message from the broker.
 *
 * @param backlogNanos how long it may have waited at the broker, if that is long enough to matter; else 0
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared, and a copy of each payload would be waste.
public record IncomingMessage(
        String topic,
        byte[] payload,
        boolean retained,
        @Nullable String responseTopic,
        byte @Nullable [] correlation,
        long atNanos,
        long backlogNanos) {}
