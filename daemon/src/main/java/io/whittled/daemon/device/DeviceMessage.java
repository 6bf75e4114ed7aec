package io.whittled.daemon.device;

import java.util.OptionalLong;

/** What a message on one of a device's topics turned out to be. */
public sealed interface DeviceMessage {
    /**
     * An update.
     *
     * @param cookie the request's {@code ${cookie}}, if the reply repeats it
     * @param stampMillis when the device was last heard by the wall clock, if the reply says so
     */
    @SuppressWarnings("ArrayRecordComponent") // Never compared, and a copy of each payload would be waste.
    record Value(byte[] payload, OptionalLong cookie, OptionalLong stampMillis, boolean unasked)
            implements DeviceMessage {}

    /** A change of presence. */
    record PresenceChange(boolean online) implements DeviceMessage {}

    /** No update, and why. */
    enum Ignored implements DeviceMessage {
        /** It is for another node on a shared topic. */
        NOT_MINE,
        /** It reports an error, or has no reading in it. */
        ERROR,
        MALFORMED
    }
}
