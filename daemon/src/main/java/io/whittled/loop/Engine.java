package io.whittled.loop;

import static java.util.Objects.requireNonNull;

import io.whittled.cell.Arrival;
import io.whittled.cell.Cell;
import io.whittled.cell.CellRules;
import io.whittled.cell.Node;
import io.whittled.log.Throttle;
import io.whittled.metrics.Meters;
import io.whittled.metrics.Rejection;
import io.whittled.protocol.Grant;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Applies events to a cell and sends its grants. It has no thread of its own: {@link SlotLoop} or a test calls {@link #step}. */
final class Engine {
    private static final Logger LOG = LoggerFactory.getLogger(Engine.class);

    /** The longest that a backlog of events may hold up a slot that is due. */
    private static final long MOST_DELAY_NANOS = 2_000_000;

    final Cell cell;
    final Members members = new Members();
    final Activity activity;
    final Tally tally;
    private final SlotClock clock;
    private final Inbox inbox;
    private final Meters meters;
    private final Throttle missedWarning = new Throttle(LOG);
    private final Throttle evictionWarning = new Throttle(LOG);
    private final @Nullable Member[] winners = new Member[CellRules.MAX_CHANNELS];
    private final List<Node> handedOver = new ArrayList<>();
    private Rules rules;
    private boolean outletOpen;
    private long openedNanos;
    private boolean granting;
    private int chosen;
    private int sent;
    private long spacingNanos;

    Engine(SlotClock clock, Inbox inbox, Meters meters, Rules rules, long seed) {
        this.clock = clock;
        this.inbox = inbox;
        this.meters = meters;
        this.rules = rules;
        activity = new Activity(clock.slotNanos());
        tally = new Tally(meters);
        cell = new Cell(rules.cell(), true, seed);
        cell.pause(0);
        cell.begin(0);
    }

    void adopt(Rules newRules) {
        rules = newRules;
        cell.adopt(newRules.cell());
    }

    /** Does what is due, and returns when there will next be something to do. */
    long step(Outlet outlet) {
        long now = clock.now();
        long due = clock.slotAt(now);
        if (due > cell.slot()) {
            sendDue(outlet);
            recall(outlet);
            drain(clock.startOf(due), now + Math.min(clock.slotNanos() / 4, MOST_DELAY_NANOS));
            begin(clock.slotAt(clock.now()), outlet);
        }
        sendDue(outlet);
        long end = clock.startOf(cell.slot() + 1);
        long next = sent < chosen ? dueNanos(sent) : end;
        drain(end, next);
        tally.publish(cell, members);
        return next;
    }

    private void begin(long slot, Outlet outlet) {
        long missed = slot - cell.slot() - 1;
        // Until the link has first been open, the daemon is still starting.
        if (missed > 0 && tally.slots() > tally.pausedSlots.get()) {
            tally.missedSlots.addAndGet(missed);
            if (granting) {
                missedWarning.warn(() -> "missed " + missed + " slots: the daemon did not get to run for "
                        + missed * clock.slotNanos() / 1_000_000 + " ms");
            }
        }
        follow(outlet);
        chosen = cell.begin(slot);
        sent = 0;
        spacingNanos = rules.spread() ? clock.slotNanos() / rules.cell().channels() : 0;
        for (int channel = 0; channel < chosen; channel++) {
            Node node = cell.granted(channel);
            cell.sends(node, Double.POSITIVE_INFINITY);
            winners[channel] = members.at(node.position());
        }
        tally.slots.incrementAndGet();
        tally.pausedSlots.addAndGet(granting ? 0 : 1);
    }

    /** Pauses and resumes with the outlet. What arrived before it opened, retained presence above all, is applied first. */
    private void follow(Outlet outlet) {
        boolean wasOpen = outletOpen;
        outletOpen = outlet.isOpen(clock.now());
        if (outletOpen && !wasOpen) {
            openedNanos = clock.now();
        }
        if (granting && !outletOpen) {
            granting = false;
            cell.pause(clock.slotAt(outlet.provenNanos()));
        } else if (!granting && outletOpen && !inbox.holdsAnyBefore(openedNanos)) {
            granting = true;
            cell.resume();
        }
    }

    private void sendDue(Outlet outlet) {
        long end = clock.startOf(cell.slot() + 1);
        long lateness = -1;
        for (long now; sent < chosen && (now = clock.now()) - dueNanos(sent) >= 0; sent++) {
            Member member = requireNonNull(winners[sent]);
            winners[sent] = null;
            Node node = member.node;
            if (node == null) {
                continue;
            }
            long timeoutNanos = node.rules().timeoutSlots() * clock.slotNanos() - sent * spacingNanos;
            // With spread, the node may have gone offline since the slot began.
            if (now - end < 0
                    && node.reachable()
                    && outlet.send(member, new Grant(clock.toWire(cell.slot()), sent, timeoutNanos / 1_000_000))) {
                cell.sends(node, Math.nextUp(clock.slots(now)));
                handedOver.add(node);
                tally.granted();
                activity.mark(now, member.id(), sent);
                lateness = now - dueNanos(sent);
            } else {
                cell.withdraw(node);
                tally.withheld.incrementAndGet();
            }
        }
        if (lateness >= 0) {
            outlet.flush(end);
            meters.lateness(lateness);
        }
    }

    /** Grants that the outlet has not got rid of by the end of their slot are no misses, and their nodes compete again. */
    private void recall(Outlet outlet) {
        for (int unsent = outlet.recall(); unsent > 0; unsent--) {
            cell.withdraw(handedOver.remove(handedOver.size() - 1));
            tally.recalled();
        }
        handedOver.clear();
    }

    private long dueNanos(int channel) {
        return clock.startOf(cell.slot()) + channel * spacingNanos;
    }

    private void drain(long arrivedBefore, long stopAt) {
        for (Event event; (event = inbox.pollBefore(arrivedBefore)) != null; ) {
            apply(event);
            if (clock.now() - stopAt >= 0) {
                return;
            }
        }
    }

    private void apply(Event event) {
        if (event instanceof Event.Updated update) {
            update(update);
        } else if (event instanceof Event.Asked query) {
            query(query);
        } else if (event instanceof Event.Task task) {
            task.work().run();
        } else if (event instanceof Event.Seen seen
                && seen.member().node != null
                && (!seen.hearsay()
                        || seen.online() != seen.member().node.reachable()
                        || seen.member().node.rules().watchOnly())) {
            cell.presence(seen.member().node, seen.online());
        }
    }

    private void update(Event.Updated update) {
        Member member = update.member();
        if (member.node == null) {
            return;
        }
        double at = clock.slots(update.atNanos());
        double stampedAt = update.knownAgeNanos() > 0
                ? at - (double) update.knownAgeNanos() / clock.slotNanos()
                : Double.POSITIVE_INFINITY;
        Arrival arrival = cell.update(member.node, at, update.grantSlot(), stampedAt);
        if (arrival == Arrival.IMPOSSIBLE) {
            meters.reject(Rejection.BAD_GRANT_SLOT, member.id(), () -> "it names a slot that this run has not issued");
            return;
        }
        tally.updates.incrementAndGet();
        if (arrival == Arrival.NEWEST) {
            long evictions = members.evictions();
            members.store(member, update.payload(), rules.readingBytes());
            if (members.evictions() > evictions) {
                evictionWarning.warn(
                        () -> "readings fill limits.readings, so some are dropped and their nodes answer with none");
            }
        }
    }

    private void query(Event.Asked query) {
        Member member = query.member();
        Node node = member.node;
        long ageNanos = 0;
        if (node != null) {
            cell.query(node, clock.slots(query.atNanos()));
            member.readingUsed = true;
            tally.queries.incrementAndGet();
            activity.mark(query.atNanos(), member.id(), Activity.QUERY);
            if (Double.isNaN(node.sampledAt())) {
                tally.unserved.incrementAndGet();
            } else {
                ageNanos = clock.nanosSince(node.sampledAt(), query.atNanos());
                meters.queryAge(ageNanos);
                activity.served(query.atNanos(), ageNanos);
            }
        }
        Consumer<Event.Served> answer = query.answer();
        if (answer != null) {
            answer.accept(
                    new Event.Served(member.id(), members.lend(member), ageNanos, ageNanos > rules.expireNanos()));
        }
    }
}
