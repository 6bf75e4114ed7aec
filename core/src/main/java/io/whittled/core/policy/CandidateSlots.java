package io.whittled.core.policy;

import io.whittled.core.learn.DeliveryLearner;
import io.whittled.core.learn.DemandLearner;
import io.whittled.core.learn.QueryTimer;
import java.util.Arrays;

/**
 * The few slots in which a poll of one node could be best: just ahead of each coming query, a retry or several before
 * that, and as soon as may be. Their number does not grow with the periods. One is reused for every node.
 */
final class CandidateSlots {
    static final int MAX_SLOTS = 96;

    /** The first ticks are searched closely. Later ones only tell what the first polls leave to be done. */
    private static final int CLOSE_TICKS = 3;

    private static final int MAX_RETRIES = 10;

    /** So many polls are also tried as close together as may be, for a node that gains more by trying than by aiming. */
    private static final int EAGER_POLLS = 6;

    /** A search for a free slot notes at most this many taken ones on its way. */
    private static final int MAX_TAKEN = 5;

    // Where a query or a reply is uncertain, slots are tried from one deviation late to this many early.
    private static final double EARLY_SPREADS = 2.5;
    private static final double SAFE_SPREADS = 1.8;

    private final ReservationCalendar calendar;
    private final long[] slots = new long[MAX_SLOTS];
    private final double[] ticks = new double[DemandLearner.MAX_TIMERS];
    private int count;
    private long earliest;
    private int length;
    private double freePrice;

    CandidateSlots(ReservationCalendar calendar) {
        this.calendar = calendar;
    }

    /** Starts on a node whose polls take {@code newLength} slots. Up to {@code newFreePrice}, a slot counts as free. */
    void open(long newEarliest, int newLength, double newFreePrice) {
        count = 0;
        earliest = newEarliest;
        length = newLength;
        freePrice = newFreePrice;
    }

    /** Adds those around a window's aim. */
    void addWindow(FreshWindow window, DeliveryLearner delivery) {
        long last = window.lastSlot(delivery);
        long aimed = Math.max(earliest, Math.min(last, window.aimedSlot()));
        search(aimed, window.firstSlot(), -1, 2);
        search(aimed + 1, last, 1, 2);
    }

    /** Adds those for so many ticks of the timers that want the freshest reading, and returns the last tick's slot. */
    long addTicks(PollPlan plan, long now, int tickCount, double age, double price) {
        DemandLearner demand = plan.demand;
        for (int i = 0; i < demand.timerCount(); i++) {
            QueryTimer timer = demand.timer(i);
            double due = timer.nextDue((double) now) - plan.delivery.delaySlots();
            double from = earliest - 2 * Forecast.spread(timer, plan.delivery);
            due += timer.periodSlots() * Math.max(0, Math.ceil((from - due) / timer.periodSlots()));
            ticks[i] = plan.wantsFreshest(timer) ? due : Double.POSITIVE_INFINITY;
        }
        double tick = (double) earliest;
        for (int k = 0; k < tickCount; k++) {
            int next = 0;
            for (int i = 1; i < demand.timerCount(); i++) {
                next = ticks[i] < ticks[next] ? i : next;
            }
            QueryTimer timer = demand.timer(next);
            tick = ticks[next];
            ticks[next] += timer.periodSlots();
            addTick(plan, timer, tick, k < CLOSE_TICKS, Math.max(timer.periodSlots(), k == 0 ? age : 0) / price);
        }
        long slot = earliest;
        for (int k = 0; k < EAGER_POLLS && slot <= tick; k++) {
            slot = search(slot, (long) tick, 1, 1) + plan.retrySlots();
        }
        return Math.max(earliest, (long) tick);
    }

    /** Puts them in order, each once, and returns their number. */
    int close() {
        Arrays.sort(slots, 0, count);
        int distinct = 0;
        for (int i = 0; i < count; i++) {
            if (distinct == 0 || slots[i] != slots[distinct - 1]) {
                slots[distinct++] = slots[i];
            }
        }
        return distinct;
    }

    long slot(int i) {
        return slots[i];
    }

    /** {@code worth} is about what it would cost to miss the tick, in polls. */
    private void addTick(PollPlan plan, QueryTimer timer, double tick, boolean close, double worth) {
        double spread = Forecast.spread(timer, plan.delivery);
        long limit = (long) (tick - timer.periodSlots());
        long safe = (long) Math.floor(tick - SAFE_SPREADS * spread);
        if (close) {
            long stride = Math.max(1, Math.round(spread / 2));
            for (long slot = (long) (tick + spread); slot > tick - EARLY_SPREADS * spread - 1; slot -= stride) {
                add(slot);
            }
        }
        long slot = search(safe, limit, -1, close ? 2 : 1);
        long retry = Math.max(plan.retrySlots(), timer.periodSlots() > plan.idleSlots ? plan.idleSlots : 0);
        // One slot a retry ahead is always tried, since a poll there leaves the node free for this tick.
        for (int k = 0; close && k < MAX_RETRIES && slot > limit && (k == 0 || worth > 1); k++) {
            slot = search(slot - retry, limit, -1, retry > 1 ? 2 : 1);
            worth *= 1 - plan.p();
        }
    }

    /** Goes from one slot towards another until enough are free, and returns the first that was. */
    private long search(long from, long to, int step, int wanted) {
        long end = step < 0 ? Math.max(to, earliest) : to;
        long firstFree = from;
        double cheapest = Double.POSITIVE_INFINITY;
        int free = 0;
        int taken = 0;
        for (long slot = from; (end - slot) * step >= 0 && free < wanted; slot += step) {
            double price = calendar.price(slot, length);
            if (price <= freePrice) {
                firstFree = free++ == 0 ? slot : firstFree;
                add(slot);
            } else if (price < cheapest && taken++ < MAX_TAKEN) {
                add(slot);
            }
            cheapest = Math.min(cheapest, price);
        }
        return firstFree;
    }

    private void add(long slot) {
        if (slot >= earliest && count < MAX_SLOTS) {
            slots[count++] = slot;
        }
    }
}
