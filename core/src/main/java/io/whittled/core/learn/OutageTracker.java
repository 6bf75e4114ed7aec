package io.whittled.core.learn;

/** When a cell could not hear its nodes. All of its learners share one, so that an outage is not held against them. */
public final class OutageTracker {
    private long deafSlots;
    private long resumedSlot;
    private long excusedUntil;
    private boolean deaf;

    /** Counts slots in which nothing could have been heard, up to {@code slot}. */
    public void lost(long slots, long slot) {
        deafSlots += slots;
        resumedSlot = slot;
        deaf = true;
    }

    /** The outage is over. Nodes may take {@code graceSlots} more to find the broker again. */
    public void regained(long slot, long graceSlots) {
        if (deaf) {
            deaf = false;
            excusedUntil = slot + graceSlots;
        }
    }

    /** A clock that stands still during outages. */
    long heardSlots(long slot) {
        return slot - deafSlots;
    }

    long resumedSlot() {
        return resumedSlot;
    }

    boolean excuses(long slot) {
        return slot < excusedUntil;
    }
}
