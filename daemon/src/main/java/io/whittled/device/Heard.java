package io.whittled.device;

import java.util.OptionalLong;

/** What a message on one of a device's topics turned out to be. */
public sealed interface Heard {
    /**
     * An update.
     *
     * @param cookie the request's {@code ${cookie}}, if the reply repeats it
     * @param stampMillis when the device was last heard by the wall clock, if the reply says so
     */
    @SuppressWarnings("ArrayRecordComponent") // Never compared, and a copy of each payload would be waste.
    record Value(byte[] payload, OptionalLong cookie, OptionalLong stampMillis, boolean unasked) implements Heard {}

    /** A change of presence. */
    record Alive(boolean online) implements Heard {}

    /** No update, and why. */
    enum Nothing implements Heard {
        /** It is for another node on a shared topic. */
        NOT_MINE,
        /** It reports an error, or has no reading in it. */
        ERROR,
        MALFORMED
    }
}
