package io.whittled.core.cell;

import io.whittled.core.index.NodeModel;
import org.jspecify.annotations.Nullable;

/**
 * What the operator has said about one node.
 *
 * @param minSlots the least time between grants, at least 1
 * @param idleSlots the least time between grants once nobody has asked for that long; 0 for no such limit
 * @param booking the slots kept for it so that its {@code max_interval} holds, if it has one
 */
public record NodeRules(
        @Nullable NodeModel model,
        double weight,
        long timeoutSlots,
        long minSlots,
        long idleSlots,
        Timetable.@Nullable Booking booking,
        boolean watchOnly) {

    /** A node as in the paper: no limits, and one slot to reply. */
    public static NodeRules plain(@Nullable NodeModel model) {
        return new NodeRules(model, 1, 1, 1, 0, null, false);
    }

    public NodeRules booked(Timetable.Booking newBooking) {
        return new NodeRules(model, weight, timeoutSlots, minSlots, idleSlots, newBooking, watchOnly);
    }

    public NodeRules watchedOnly() {
        return new NodeRules(model, weight, timeoutSlots, minSlots, idleSlots, booking, true);
    }

    /** The longest that one grant can keep the node from the next. */
    public long blockedSlots() {
        return Math.max(timeoutSlots, minSlots);
    }
}
