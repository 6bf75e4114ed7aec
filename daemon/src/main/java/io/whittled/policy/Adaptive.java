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

    private final LinkLearner link;
    private final DemandLearner demand;
    private final TableGrid grid;
    private final long gapSlots;
    private final long timeoutSlots;
    private IndexTable table;
    private NodeModel tabled;
    private TableGrid.@Nullable Point wanted;
    private float idleScale;
    private float askedScale;
    private boolean onlyTimers;
    private long lastGrant = Long.MIN_VALUE / 2;

    Adaptive(Learner learner, TableGrid grid, TableGrid.Point first, long gapSlots, long timeoutSlots, long slot) {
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
        double index = bursty(age, query);
        if (demand.rhythmCount() == 0) {
            return index * link.nothingComing(slot);
        }
        demand.dropStoppedRhythms((double) slot);
        boolean early = onlyTimers && gapSlots > 1 && demand.rhythmCount() > 0;
        for (int i = 0; i < demand.rhythmCount(); i++) {
            Rhythm rhythm = demand.rhythm(i);
            index += TimerIndex.of(rhythm, link, slot, age, retrySlots(), goingPrice);
            early = early && TimerIndex.lead(rhythm, link, slot) >= window(rhythm);
        }
        // A node with a min_interval keeps its turn for the moment that counts.
        return early ? HOLD : index * link.nothingComing(slot);
    }

    @Override
    public double ceiling(long slot, long age, long slots) {
        double ceiling = bursty(age + slots, 0);
        for (int i = 0; i < demand.rhythmCount(); i++) {
            Rhythm rhythm = demand.rhythm(i);
            // A timer's index rises steadily only until its query may come.
            if (TimerIndex.lead(rhythm, link, slot) - slots < TimerIndex.spread(rhythm, link)) {
                return Double.POSITIVE_INFINITY;
            }
            ceiling += TimerIndex.of(rhythm, link, slot + slots, age + slots, retrySlots(), Double.POSITIVE_INFINITY);
        }
        return wanted == null ? ceiling : Double.POSITIVE_INFINITY;
    }

    @Override
    public @Nullable Object curve(long slot) {
        return wanted == null && demand.rhythmCount() == 0 && link.nothingComing(slot) == 1 ? table : null;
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
            boolean wasFree = lastGrant + retrySlots() < lastChance - 1;
            onBeat.served(!wasFree || lastChance - lastGrant < window(onBeat) + 3 * onBeat.jitterSlots());
        }
        refresh((long) at);
    }

    private double bursty(long age, int query) {
        double index = table.at(age, query) * (query == 0 ? idleScale : askedScale);
        long starved = grid.ageCap() == IndexWalk.NO_CAP ? Long.MAX_VALUE : STARVED_CAPS * grid.ageCap();
        return age <= starved ? index : index * ((double) age / starved) * ((double) age / starved);
    }

    /** The time from a grant that fails to the next try. */
    private long retrySlots() {
        return Math.max(Math.max(gapSlots, timeoutSlots), link.replySlots());
    }

    /** The lead at which a held node starts to ask: room for jitter, for a queue, and for as many tries as pay. */
    private double window(Rhythm rhythm) {
        // If every try fails, the query gets a reading one period old. That risk is kept to a twentieth of a retry.
        double tries = Math.ceil(Math.log(0.05 * retrySlots() / rhythm.periodSlots()) / Math.log1p(-link.p()));
        return 1 + 2.5 * TimerIndex.spread(rhythm, link) + rhythm.headStart() + Math.max(0, tries - 1) * retrySlots();
    }

    /** Looks up the table for the current estimates. Until it is built, the old one serves. */
    private void refresh(long slot) {
        double p = link.p();
        double lambda = demand.lambda(slot);
        double gamma = demand.gamma(slot);
        TableGrid.Point point = grid.near(p, lambda, gamma);
        IndexTable built = point.table();
        wanted = built == null ? point : null;
        if (built != null) {
            table = built;
            tabled = point.model();
        }
        // To first order the index is in proportion to p, and while idle to the share of queried slots. Scaling by
        // those takes out most of the rounding to the grid.
        askedScale = (float) (p / tabled.p());
        idleScale = (float) (askedScale * lambda / (lambda + gamma) / tabled.queryShare());
        onlyTimers = demand.rhythmCount() > 0 && lambda * demand.rhythm(0).periodSlots() < 0.25 && gamma > 0.4;
    }
}
