package io.whittled.cell;

import io.whittled.learn.Learner;
import io.whittled.policy.Ranker;
import org.jspecify.annotations.Nullable;

/** One node's state in its cell. Only the cell changes it. */
public final class Node {
    static final long LONG_AGO = Long.MIN_VALUE / 4;
    static final long NEVER = Long.MAX_VALUE;

    // Scores above any index: a booked slot, an overdue max_interval, a first poll.
    private static final double BOOKED = 3e300;
    private static final double OVERDUE = 2e300;
    static final double CALLED = 1e300;

    final int position;
    final long joinedSlot;
    final @Nullable Learner learner;
    NodeRules rules;
    Ranker ranker;
    double weight;
    NodeState state = NodeState.WAITING;

    /** Breaks ties: the node whose last grant is oldest goes first. Unique in the cell. */
    long turn;

    long earlierTurn;

    long sampledSlot;
    double sampledAt = Double.NaN;
    long querySlot = LONG_AGO;
    long grantSlot = LONG_AGO;
    double sentAt;
    long earlierGrantSlot = LONG_AGO;
    long answeredSlot = LONG_AGO;

    /** True while no rule but the index decides, which spares the common case all the others. */
    boolean unhindered;

    boolean outstanding;
    boolean offline;
    boolean called;
    boolean left;

    // Whether it is in each of the cell's lists.
    boolean inQueried;
    boolean inNewcomers;

    long grants;
    long misses;
    long updates;
    long queries;
    long queryAgeSlots;
    long queriedSlots;

    Node(int position, long slot, NodeRules rules, Ranker ranker, @Nullable Learner learner) {
        this.position = position;
        this.joinedSlot = slot;
        this.sampledSlot = slot - 1;
        this.rules = rules;
        this.ranker = ranker;
        this.learner = learner;
    }

    /** A small number that no other current node has. It is reused after the node leaves. */
    public int position() {
        return position;
    }

    public NodeRules rules() {
        return rules;
    }

    /** When the newest reading was sampled, or NaN if there has been none. */
    public double sampledAt() {
        return sampledAt;
    }

    /** Whether it is online, as far as is known, and can be asked. */
    public boolean reachable() {
        return !offline && !rules.watchOnly();
    }

    public long grants() {
        return grants;
    }

    /** ΣD·q so far. */
    public long queryAgeSlots() {
        return queryAgeSlots;
    }

    /** Σq so far. */
    public long queriedSlots() {
        return queriedSlots;
    }

    long age(long slot) {
        long age = slot - sampledSlot;
        // Math.max(1, age) would branch on an age of exactly 1, which is common and cannot be predicted.
        return age < 1 ? 1 : age;
    }

    /** Dates an update, as {@link Cell#update} describes it, and says whether it is the newest reading. */
    boolean take(double at, long naming, double stampedAt, CellRules cell) {
        boolean named = naming >= 0;
        // An update that came before the last grant had left cannot answer that one.
        long lastSent = at >= sentAt ? grantSlot : earlierGrantSlot;
        boolean late = naming == Cell.UNNAMED
                && answeredSlot < lastSent
                && at - lastSent <= cell.lateSlots(rules.timeoutSlots());
        long answers = late ? lastSent : naming;
        double asked = named || late ? (double) answers : at;
        double dated = Math.min(asked, stampedAt);
        boolean first = Double.isNaN(sampledAt);
        // A timestamp from well before the grant marks a replayed cache. Two seconds allow for coarse clocks.
        boolean replayed = stampedAt < asked - 2 * cell.slotsPerSecond();
        updates++;
        if ((named || late) && !replayed && answers > answeredSlot && answers <= lastSent) {
            answeredSlot = answers;
            outstanding &= answers < grantSlot;
            if (learner != null) {
                learner.link().answered(Math.max(0, at - answers));
            }
        } else if (learner != null && (!replayed || dated > sampledAt + cell.slotsPerSecond())) {
            learner.link().revive();
        }
        boolean newest = first || dated >= sampledAt;
        if (newest) {
            sampledAt = dated;
            sampledSlot = (long) Math.floor(dated);
        }
        return newest;
    }

    /** The weighted index. */
    double index(long slot, double goingPrice) {
        // 1 if it was queried in the last slot, without a branch that the processor could not predict.
        int query = (int) ((slot - 2 - querySlot) >>> 63);
        return weight * ranker.index(slot, age(slot), query, goingPrice / weight);
    }

    /** What the node bids for a channel, with every rule applied; negative if it must not have one. */
    double score(long slot, double price, double goingPrice) {
        if (unhindered) {
            return index(slot, goingPrice);
        }
        if (forbiddenUntil() > slot) {
            return Ranker.HOLD;
        }
        Timetable.Booking booking = rules.booking();
        if (booking != null) {
            long last = Math.max(grantSlot, joinedSlot - 1);
            if (booking.next(slot) == slot && booking.needs(slot, last)) {
                return BOOKED;
            }
            if (savingForBooking(slot)) {
                return Ranker.HOLD;
            }
            if (slot - last > booking.maxSlots()) {
                return OVERDUE;
            }
        }
        if (Math.max(ranker.retrySlot(), idleUntil(slot)) > slot) {
            return Ranker.HOLD;
        }
        if (grantSlot == LONG_AGO) {
            return called ? CALLED : Math.max(price, index(slot, goingPrice));
        }
        return index(slot, goingPrice);
    }

    /** The first slot in which nothing forbids a grant outright. A reply or a timeout may bring it forward. */
    long forbiddenUntil() {
        return outstanding || !reachable() ? NEVER : grantSlot + rules.minSlots();
    }

    /** The first slot in which the node may compete by its index, as far as is known now. */
    long restingUntil(long slot) {
        return Math.max(forbiddenUntil(), Math.max(ranker.retrySlot(), idleUntil(slot)));
    }

    /** The next slot in which its {@code max_interval} may call for a grant. */
    long nextDuty(long slot) {
        Timetable.Booking booking = rules.booking();
        if (booking == null || forbiddenUntil() == NEVER) {
            return NEVER;
        }
        return Math.min(booking.next(slot + 1), Math.max(grantSlot, joinedSlot - 1) + booking.maxSlots() + 1);
    }

    long idleUntil(long slot) {
        return slot - querySlot > rules.idleSlots() ? grantSlot + rules.idleSlots() : 0;
    }

    /** Whether a grant now would block the node in a booked slot that it would still need. */
    boolean savingForBooking(long slot) {
        Timetable.Booking booking = rules.booking();
        if (booking == null) {
            return false;
        }
        long booked = booking.next(slot + 1);
        return booked - slot < rules.blockedSlots() && booking.needs(booked, slot);
    }

    /** What stands between the node and a grant. */
    Reason hindrance(long slot, double price, double goingPrice) {
        if (!reachable()) {
            return offline ? Reason.OFFLINE : Reason.WATCH_ONLY;
        }
        if (outstanding || ranker.retrySlot() > slot) {
            return outstanding ? Reason.AWAITING_REPLY : Reason.BACKING_OFF;
        }
        if (idleUntil(slot) > slot) {
            return Reason.IDLE;
        }
        if (forbiddenUntil() > slot) {
            return Reason.MIN_INTERVAL;
        }
        if (savingForBooking(slot)) {
            return Reason.BOOKED;
        }
        double score = score(slot, price, goingPrice);
        if (score < 0) {
            return Reason.AWAITING_TIMER;
        }
        return score < price ? Reason.BELOW_PRICE : Reason.OUTRANKED;
    }

    /** Brings the derived fields up to date after any change. */
    void review() {
        unhindered = learner == null
                && !outstanding
                && !offline
                && grantSlot != LONG_AGO
                && rules.minSlots() == 1
                && rules.idleSlots() == 0
                && rules.booking() == null
                && !rules.watchOnly();
        NodeState now = currentState();
        // Storing a reference, even the same one, makes the next young collection read this node and its neighbours.
        if (state != now) {
            state = now;
        }
    }

    private NodeState currentState() {
        if (offline) {
            return NodeState.OFFLINE;
        }
        if (rules.watchOnly()) {
            return NodeState.WATCH_ONLY;
        }
        if (learner != null && learner.link().unresponsive()) {
            return NodeState.UNRESPONSIVE;
        }
        return Double.isNaN(sampledAt) ? NodeState.WAITING : NodeState.ONLINE;
    }
}
