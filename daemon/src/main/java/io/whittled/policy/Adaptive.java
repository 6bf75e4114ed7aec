package io.whittled.policy;

import static java.util.Objects.requireNonNull;

import io.whittled.index.IndexTable;
import io.whittled.index.IndexWalk;
import io.whittled.index.NodeModel;
import io.whittled.index.TableGrid;
import io.whittled.learn.DemandLearner;
import io.whittled.learn.Learner;
import io.whittled.learn.LinkLearner;
import io.whittled.learn.Rhythm;
import org.jspecify.annotations.Nullable;

/**
 * Ranks a node by the model that has been learned for it: the table's index for its bursty queries, plus the index of
 * each timer. Both are the price at which a grant and a wait tie, so they add up, and all nodes share one scale.
 */
final class Adaptive implements Ranker {
    /** A capped index stops growing. After this many caps it grows again, so that no node starves. */
    private static final long STARVED_CAPS = 16;

    /** After a query that no timer explains, more are expected for this many periods. */
    private static final int TRUST_PERIODS = 32;

    private final LinkLearner link;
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

    Adaptive(
            Learner learner,
            TableGrid grid,
            TableGrid.Point first,
            long gapSlots,
            long timeoutSlots,
            long idleSlots,
            long slot) {
        this.idleSlots = idleSlots;
        this.link = learner.link();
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
        demand.dropStoppedRhythms((double) slot);
        if (holds(slot)) {
            return HOLD;
        }
        double index = atAge(slot, countedAge(slot, age), query, goingPrice);
        double nothingComing = link.nothingComing(slot, age);
        return nothingComing == 1
                ? index
                : nothingComing * index + (1 - nothingComing) * atAge(slot, sinceGrant(slot, age), query, goingPrice);
    }

    @Override
    public double ceiling(long slot, long age, long slots) {
        long worth = countedAge(slot, age) + slots;
        double ceiling = bursty(worth, 0);
        for (int i = 0; i < demand.rhythmCount(); i++) {
            Rhythm rhythm = demand.rhythm(i);
            // A timer's index rises steadily only until its query may come.
            if (TimerIndex.lead(rhythm, link, slot) - slots < TimerIndex.spread(rhythm, link)) {
                return Double.POSITIVE_INFINITY;
            }
            ceiling += TimerIndex.of(rhythm, link, slot + slots, worth, retrySlots(rhythm), Double.POSITIVE_INFINITY);
        }
        return wanted == null ? ceiling : Double.POSITIVE_INFINITY;
    }

    @Override
    public @Nullable Object curve(long slot) {
        return wanted == null && demand.rhythmCount() == 0 && !link.unproven() && slot - lastGrant >= link.replySlots()
                ? table
                : null;
    }

    @Override
    public double scale() {
        return idleScale;
    }

    @Override
    public long retrySlot() {
        return link.retrySlot();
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
    public void queried(double at, @Nullable Rhythm onBeat) {
        if (onBeat != null) {
            double lastChance = at - link.delaySlots();
            boolean wasFree = lastGrant + retrySlots(onBeat) < lastChance - 1;
            onBeat.contested(!wasFree || at - lastGrant < onBeat.periodSlots() / 2);
            onBeat.served(!wasFree || lastChance - lastGrant < window(onBeat) + 3 * onBeat.jitterSlots());
        }
        refresh((long) at);
    }

    private double atAge(long slot, long age, int query, double goingPrice) {
        double index = bursty(age, query);
        for (int i = 0; i < demand.rhythmCount(); i++) {
            Rhythm rhythm = demand.rhythm(i);
            index += TimerIndex.of(rhythm, link, slot, age, retrySlots(rhythm), goingPrice);
        }
        return index;
    }

    /** A node that has never answered would outbid all others by its age, so only the time since its last try counts. */
    private long countedAge(long slot, long age) {
        return link.unproven() ? sinceGrant(slot, age) : age;
    }

    private long sinceGrant(long slot, long age) {
        return Math.max(1, Math.min(age, slot - lastGrant));
    }

    /**
     * Whether a timed node with a min_interval is to keep its turn for the moment that counts. It rests for the whole
     * period while its timers explain everything, and otherwise only when a grant would block that moment.
     */
    private boolean holds(long slot) {
        if (!mostlyTimers || gapSlots <= 1 || demand.rhythmCount() == 0) {
            return false;
        }
        boolean blocks = false;
        boolean trusted = true;
        for (int i = 0; i < demand.rhythmCount(); i++) {
            Rhythm rhythm = demand.rhythm(i);
            double early = TimerIndex.lead(rhythm, link, slot) - window(rhythm);
            if (early < 0 || retrySlots(rhythm) >= rhythm.periodSlots()) {
                return false;
            }
            blocks |= early < retrySlots(rhythm);
            trusted &=
                    !rhythm.overdue((double) slot) && slot - demand.lastStray() > TRUST_PERIODS * rhythm.periodSlots();
        }
        return blocks || trusted;
    }

    private double bursty(long age, int query) {
        double index = table.at(age, query) * (query == 0 ? idleScale : askedScale);
        long starved = grid.ageCap() == IndexWalk.NO_CAP ? Long.MAX_VALUE : STARVED_CAPS * grid.ageCap();
        return age <= starved ? index : index * ((double) age / starved) * ((double) age / starved);
    }

    /** The time from a grant that fails to the next try. By the beat of a slow timer, the node has become idle. */
    private long retrySlots(Rhythm rhythm) {
        long gap = Math.max(gapSlots, rhythm.periodSlots() > idleSlots ? idleSlots : 0);
        return Math.max(Math.max(gap, timeoutSlots), link.replySlots());
    }

    /** The lead at which a held node starts to ask: room for jitter, for a queue, and for as many tries as pay. */
    private double window(Rhythm rhythm) {
        long retry = retrySlots(rhythm);
        double room = 1 + 2.5 * TimerIndex.spread(rhythm, link) + rhythm.headStart();
        // If every try fails, the query gets a reading one period old. That risk is kept to a twentieth of a retry.
        double paying = Math.ceil(Math.log(0.05 * retry / rhythm.periodSlots()) / Math.log1p(-link.p())) - 1;
        return room + Math.max(0, paying) * retry;
    }

    /** Looks up the table for the current estimates. Until it is built, the old one serves. */
    private void refresh(long slot) {
        double p = link.p();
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
        mostlyTimers = demand.rhythmCount() > 0 && lambda * demand.rhythm(0).periodSlots() < 0.25 && gamma > 0.4;
    }
}
