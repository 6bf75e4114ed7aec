package io.whittled.core.policy;

import static java.util.Objects.requireNonNull;

import io.whittled.core.index.IndexTable;
import io.whittled.core.index.IndexWalk;
import io.whittled.core.index.NodeModel;
import io.whittled.core.index.TableGrid;
import io.whittled.core.learn.DeliveryLearner;
import io.whittled.core.learn.DemandLearner;
import io.whittled.core.learn.NodeLearner;
import io.whittled.core.learn.QueryTimer;
import org.jspecify.annotations.Nullable;

/**
 * Ranks a node by the model that has been learned for it: the table's index for its bursty queries, plus the index of
 * each timer. Both are the price at which a grant and a wait tie, so they add up, and all nodes share one scale.
 */
final class AdaptiveRanker implements Ranker {
    /** A capped index stops growing. After this many caps it grows again, so that no node starves. */
    private static final long STARVED_CAPS = 16;

    /** After a query that no timer explains, more are expected for this many periods. */
    private static final int TRUST_PERIODS = 32;

    private final DeliveryLearner delivery;
    private final DemandLearner demand;
    private final TableGrid grid;
    private final long gapSlots;
    private final long timeoutSlots;
    private final long idleSlots;
    private IndexTable table;
    private NodeModel tabled;
    private TableGrid.@Nullable Point wanted;
    private float idleScale;
    private float askedScale;
    private boolean mostlyTimers;
    private long lastGrant = Long.MIN_VALUE / 2;

    AdaptiveRanker(
            NodeLearner learner,
            TableGrid grid,
            TableGrid.Point first,
            long gapSlots,
            long timeoutSlots,
            long idleSlots,
            long slot) {
        this.idleSlots = idleSlots;
        this.delivery = learner.delivery();
        this.demand = learner.demand();
        this.grid = grid;
        this.gapSlots = gapSlots;
        this.timeoutSlots = timeoutSlots;
        table = requireNonNull(first.table());
        tabled = first.model();
        refresh(slot);
    }

    @Override
    public double index(long slot, long age, int query, double goingPrice) {
        if (wanted != null && wanted.table() != null) {
            refresh(slot);
        }
        demand.dropStoppedTimers((double) slot);
        if (holds(slot)) {
            return HOLD;
        }
        double index = atAge(slot, countedAge(slot, age), query, goingPrice);
        double nothingComing = delivery.nothingComing(slot, age);
        return nothingComing == 1
                ? index
                : nothingComing * index + (1 - nothingComing) * atAge(slot, sinceGrant(slot, age), query, goingPrice);
    }

    @Override
    public double waitingIndex(long slot, long age, HeldDemand held, double goingPrice) {
        long counted = countedAge(slot, age);
        double slotsLeft = Math.max(0, held.until() - slot - delivery.delaySlots());
        double index =
                WaitingIndex.of(delivery.p(), counted, held.firstAge(), slotsLeft, atAge(slot, counted, 0, goingPrice));
        return delivery.nothingComing(slot, age) * index;
    }

    @Override
    public double ceiling(long slot, long age, long slots) {
        long worth = countedAge(slot, age) + slots;
        double ceiling = bursty(worth, 0);
        for (int i = 0; i < demand.timerCount(); i++) {
            QueryTimer timer = demand.timer(i);
            // A timer's index rises steadily only until its query may come.
            if (TimerIndex.lead(timer, delivery, slot) - slots < TimerIndex.spread(timer, delivery)) {
                return Double.POSITIVE_INFINITY;
            }
            ceiling += TimerIndex.of(timer, delivery, slot + slots, worth, retrySlots(timer), Double.POSITIVE_INFINITY);
        }
        return wanted == null ? ceiling : Double.POSITIVE_INFINITY;
    }

    @Override
    public @Nullable Object curve(long slot) {
        return wanted == null
                        && demand.timerCount() == 0
                        && !delivery.unproven()
                        && slot - lastGrant >= delivery.replySlots()
                ? table
                : null;
    }

    @Override
    public boolean holdsForTimer() {
        return demand.timerCount() > 0;
    }

    @Override
    public double scale() {
        return idleScale;
    }

    @Override
    public long retrySlot() {
        return delivery.retrySlot();
    }

    @Override
    public void granted(long slot) {
        lastGrant = slot;
        refresh(slot);
    }

    @Override
    public void withdrawn(long earlierSlot) {
        lastGrant = earlierSlot;
    }

    @Override
    public void queried(double at, @Nullable QueryTimer explaining) {
        if (explaining != null) {
            double lastChance = at - delivery.delaySlots();
            boolean wasFree = lastGrant + retrySlots(explaining) < lastChance - 1;
            explaining.contested(!wasFree || at - lastGrant < explaining.periodSlots() / 2);
            explaining.served(!wasFree || lastChance - lastGrant < window(explaining) + 3 * explaining.jitterSlots());
        }
        refresh((long) at);
    }

    private double atAge(long slot, long age, int query, double goingPrice) {
        double index = bursty(age, query);
        for (int i = 0; i < demand.timerCount(); i++) {
            QueryTimer timer = demand.timer(i);
            index += TimerIndex.of(timer, delivery, slot, age, retrySlots(timer), goingPrice);
        }
        return index;
    }

    /** A node that has never replied would outbid all others by its age, so only the time since its last try counts. */
    private long countedAge(long slot, long age) {
        return delivery.unproven() ? sinceGrant(slot, age) : age;
    }

    private long sinceGrant(long slot, long age) {
        return Math.max(1, Math.min(age, slot - lastGrant));
    }

    /**
     * Whether a timed node with a min_interval is to keep its turn for the moment that counts. It rests for the whole
     * period while its timers explain everything, and otherwise only when a grant would block that moment.
     */
    private boolean holds(long slot) {
        if (!mostlyTimers || gapSlots <= 1 || demand.timerCount() == 0) {
            return false;
        }
        boolean blocks = false;
        boolean trusted = true;
        for (int i = 0; i < demand.timerCount(); i++) {
            QueryTimer timer = demand.timer(i);
            double early = TimerIndex.lead(timer, delivery, slot) - window(timer);
            if (early < 0 || retrySlots(timer) >= timer.periodSlots()) {
                return false;
            }
            blocks |= early < retrySlots(timer);
            trusted &= !timer.overdue((double) slot) && slot - demand.lastStray() > TRUST_PERIODS * timer.periodSlots();
        }
        return blocks || trusted;
    }

    private double bursty(long age, int query) {
        double index = table.at(age, query) * (query == 0 ? idleScale : askedScale);
        long starved = grid.ageCap() == IndexWalk.NO_CAP ? Long.MAX_VALUE : STARVED_CAPS * grid.ageCap();
        return age <= starved ? index : index * ((double) age / starved) * ((double) age / starved);
    }

    /** The time from a grant that fails to the next try. By the tick of a slow timer, the node has become idle. */
    private long retrySlots(QueryTimer timer) {
        long gap = Math.max(gapSlots, timer.periodSlots() > idleSlots ? idleSlots : 0);
        return Math.max(Math.max(gap, timeoutSlots), delivery.replySlots());
    }

    /** The lead at which a held node starts to ask: room for jitter, for a queue, and for as many tries as pay. */
    private double window(QueryTimer timer) {
        long retry = retrySlots(timer);
        double room = 1 + 2.5 * TimerIndex.spread(timer, delivery) + timer.headStart();
        // If every try fails, the query gets a reading one period old. That risk is kept to a twentieth of a retry.
        double paying = Math.ceil(Math.log(0.05 * retry / timer.periodSlots()) / Math.log1p(-delivery.p())) - 1;
        return room + Math.max(0, paying) * retry;
    }

    /** Looks up the table for the current estimates. Until it is built, the old one serves. */
    private void refresh(long slot) {
        double p = delivery.p();
        double lambda = demand.lambda(slot);
        double gamma = demand.gamma(slot);
        TableGrid.Point point = grid.near(p, lambda, gamma);
        IndexTable built = point.table();
        // References are stored only when they change: each store is work for the next young collection.
        if (built == null) {
            wanted = point;
        } else if (wanted != null || built != table) {
            wanted = null;
            table = built;
            tabled = point.model();
        }
        // To first order the index is in proportion to p, and while idle to the share of queried slots. Scaling by
        // those takes out most of the rounding to the grid.
        askedScale = (float) (p / tabled.p());
        idleScale = (float) (askedScale * lambda / (lambda + gamma) / tabled.queryShare());
        mostlyTimers = demand.timerCount() > 0 && lambda * demand.timer(0).periodSlots() < 0.25 && gamma > 0.4;
    }
}
