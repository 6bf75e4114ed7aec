package io.whittled.daemon.reading;

/**
 * What one message shows of when its fields were taken. Times are on the slot clock.
 *
 * @param datedNanos the message's date: none of what it dates is taken to be newer
 * @param mayBeOlder whether it can have been overtaken, so that a field with a later date stays as it is
 * @param listenedSinceNanos for a cache: a change dates a field only if the field was last seen after this, since
 *     otherwise the message that first showed the change may have been missed
 */
public record AgeEvidence(Source source, long datedNanos, boolean mayBeOlder, long listenedSinceNanos) {
    /** For {@code listenedSinceNanos}: the whole cache has been watched, so a field that is new has changed too. */
    public static final long WHOLE_CACHE_WATCHED = Long.MIN_VALUE;

    /** Where a message's fields come from. */
    public enum Source {
        /** The device took them all, and they are all that a grant reads. */
        REPLY,
        /** The device took them all, of its own accord. */
        REPORT,
        /** A bridge's memory, in which they may be of any age. */
        CACHE
    }
}
