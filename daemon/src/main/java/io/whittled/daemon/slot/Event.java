package io.whittled.daemon.slot;

import io.whittled.protocol.Answer;
import io.whittled.protocol.Reading;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Something for the slot thread, stamped on the monotonic clock when it arrived. */
@SuppressWarnings("ArrayRecordComponent") // Events are never compared, and a copy of each payload would be waste.
public sealed interface Event {
    long atNanos();

    /**
     * A reading.
     *
     * @param grantSlot as {@link Cell#update} takes it
     * @param knownAgeNanos how old it is known to be on arrival, or 0
     */
    record Updated(Member member, long atNanos, byte[] payload, long grantSlot, long knownAgeNanos) implements Event {}

    /**
     * A query.
     *
     * @param heldBytes how much of the consumer's message {@code answer} holds on to
     * @param answer called on the slot thread, so it must only hand the reading on
     */
    record Asked(
            Member member,
            long atNanos,
            int heldBytes,
            @Nullable Consumer<Served> answer) implements Event {}

    /** A presence. One that is {@code hearsay}, as a retained one is, does not show that the node is there now. */
    record Seen(Member member, long atNanos, boolean online, boolean hearsay) implements Event {}

    /** A change of membership or rules, or a look at the cell. Unlike the others, it is never shed. */
    record Task(long atNanos, Runnable work) implements Event {}

    /** A node's latest reading, which is null if there is none, and its age. */
    record Served(String node, byte @Nullable [] reading, long ageNanos, boolean expired) {
        public Answer answer(@Nullable String id) {
            return reading == null
                    ? new Answer(id, node, null, null, false)
                    : new Answer(id, node, ageNanos / 1_000_000, Reading.of(reading), expired);
        }
    }
}
