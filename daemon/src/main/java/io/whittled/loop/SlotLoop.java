package io.whittled.loop;

import io.whittled.cell.Node;
import io.whittled.cell.NodeRules;
import io.whittled.cell.NodeView;
import io.whittled.learn.Learned;
import io.whittled.metrics.Meters;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The door to a cell for other threads. They hand in events and tasks, and the slot thread does the rest.
 *
 * <p>No snapshot of the cell is kept. A reader takes it a page at a time, in the slot thread's spare moments, so a
 * look at 100,000 nodes delays no slot by more than one page and costs nothing while nobody looks.
 */
public final class SlotLoop {
    private static final int PAGE_NODES = 128;

    /** The thread wakes at least this often, however long the slot, to show that it is alive. */
    private static final long LONGEST_NAP_NANOS = 250_000_000;

    /** It also wakes this long before a short slot, so that the events that have piled up do not delay the grants. */
    private static final long EARLY_NANOS = 700_000;

    private static final long STALLED_NANOS = 3_000_000_000L;

    /** One node, as it was when its page was taken. {@code ageNanos} is negative if it has not been heard. */
    public record Entry(Member member, NodeView view, long ageNanos, long nextBeatNanos) {}

    /** Some nodes, and the position to go on from, or −1 after the last. */
    public record Page(List<Entry> entries, int next) {}

    private final SlotClock clock;
    private final Inbox inbox = new Inbox(this::wake);
    private final Engine engine;

    private volatile @Nullable Thread thread;
    private volatile boolean stopped;
    private volatile long beatNanos;

    /** Makes a loop that is not yet running. */
    public SlotLoop(SlotClock clock, Meters meters, Rules rules, long seed) {
        this.clock = clock;
        engine = new Engine(clock, inbox, meters, rules, seed);
        beatNanos = clock.now();

        meters.gauge("inbox.events", "Events waiting for the slot thread.", inbox::size);
    }

    /** Runs on the calling thread until {@link #stop}. */
    public void run(Outlet outlet) {
        thread = Thread.currentThread();
        try {
            while (!stopped && !Thread.currentThread().isInterrupted()) {
                long next = step(outlet);
                long nap = next - clock.now();
                LockSupport.parkNanos(Math.min(
                        nap > 3 * EARLY_NANOS && clock.slotNanos() < 50 * EARLY_NANOS ? nap - EARLY_NANOS : nap,
                        LONGEST_NAP_NANOS));
            }
        } finally {
            stopped = true;
        }
    }

    /** One turn of {@link #run}, for a caller with a clock of its own. Returns when the next is due. */
    public long step(Outlet outlet) {
        beatNanos = clock.now();
        return engine.step(outlet);
    }

    public void stop() {
        stopped = true;
        wake();
    }

    public boolean healthy() {
        return !stopped && clock.now() - beatNanos < STALLED_NANOS;
    }

    public SlotClock clock() {
        return clock;
    }

    public Tally tally() {
        return engine.tally;
    }

    /** Hands in an event, or returns false if there is no room for it. */
    public boolean offer(Event event) {
        return inbox.offer(event);
    }

    public void adopt(Rules rules) {
        insist(() -> engine.adopt(rules));
    }

    /** Adds a member, or gives one that is there already its new rules. */
    public void admit(Member member, NodeRules rules, @Nullable Learned learned) {
        insist(() -> {
            if (member.node == null) {
                engine.members.add(member, engine.cell.join(rules, learned));
            } else {
                engine.cell.revise(member.node, rules);
            }
        });
    }

    /** Replaces a member by the same device under a new id, keeping what was learned of it. */
    public void rename(Member old, Member renamed, NodeRules rules) {
        insist(() -> {
            Learned learned =
                    old.node == null ? null : engine.cell.view(old.node).learned();
            remove(old);
            engine.members.add(renamed, engine.cell.join(rules, learned));
        });
    }

    public void dismiss(Member member) {
        insist(() -> remove(member));
    }

    /** The nodes from a position on; start with 0. Like the other looks, it completes on the slot thread. */
    public CompletableFuture<Page> page(int from) {
        return look(() -> {
            int end = Math.min(engine.members.end(), from + PAGE_NODES);
            List<Entry> entries = new ArrayList<>(PAGE_NODES);
            long now = clock.now();
            for (int position = from; position < end; position++) {
                Member member = engine.members.at(position);
                if (member != null && member.node != null) {
                    entries.add(entry(member, member.node, now));
                }
            }
            return new Page(entries, end < engine.members.end() ? end : -1);
        });
    }

    public CompletableFuture<Optional<Entry>> entry(Member member) {
        return look(() -> Optional.ofNullable(member.node).map(node -> entry(member, node, clock.now())));
    }

    public CompletableFuture<Activity.Recent> recent() {
        return look(engine.activity::copy);
    }

    private Entry entry(Member member, Node node, long now) {
        NodeView view = engine.cell.view(node);
        long ageNanos = Double.isNaN(view.sampledAt()) ? -1 : clock.nanosSince(view.sampledAt(), now);
        long nextBeatNanos = Double.isNaN(view.nextBeat())
                ? -1
                : (long) Math.max(0, (view.nextBeat() - clock.slots(now)) * clock.slotNanos());
        return new Entry(member, view, ageNanos, nextBeatNanos);
    }

    private void remove(Member member) {
        Node node = member.node;
        if (node != null) {
            engine.cell.leave(node);
            engine.members.remove(member, node);
        }
    }

    private <T> CompletableFuture<T> look(Supplier<T> look) {
        CompletableFuture<T> result = new CompletableFuture<>();
        if (stopped || !inbox.offer(new Event.Task(clock.now(), () -> result.complete(look.get())))) {
            result.completeExceptionally(new RejectedExecutionException("the slot loop is not taking requests"));
        }
        return result;
    }

    /** Waits for room, so it is never called on the slot thread. It leaves half of the inbox to traffic. */
    private void insist(Runnable work) {
        while (!stopped && (inbox.size() > Inbox.CAPACITY / 2 || !inbox.offer(new Event.Task(clock.now(), work)))) {
            LockSupport.parkNanos(200_000);
        }
    }

    private void wake() {
        LockSupport.unpark(thread);
    }
}
