package io.whittled.core.policy;

/** One node's claim on a channel for its next poll. Its prices are weighted, and for each slot of the poll. */
public final class Reservation {
    static final long NONE = Long.MAX_VALUE;

    /** How many nodes were outbid in a row before its owner was. The cell keeps count. */
    public int outbiddings;

    final int owner;

    long slot = NONE;

    int length;

    /** What the node would lose if it had to poll at another time, with the going price. */
    double bid;

    /** That other time. Once it has passed, only later ones are left, and {@link #lastBid} holds. */
    long fallbackSlot;

    double lastBid;

    /** The price that the slot had when it was reserved. */
    double paid;

    boolean inCalendar;

    /** {@code owner} is the node's position in its cell. */
    public Reservation(int owner) {
        this.owner = owner;
    }

    public int owner() {
        return owner;
    }

    /** The first slot of the poll; the greatest long if none is planned. */
    public long slot() {
        return slot;
    }

    public boolean isFor(long someSlot) {
        return slot == someSlot;
    }

    double bidIn(long now) {
        return now > fallbackSlot ? lastBid : bid;
    }

    public double paid() {
        return paid;
    }
}
