package io.whittled.daemon.faults;

import io.whittled.protocol.Grant;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;

/** What must hold of the grants that leave a daemon, whatever it has been through. */
public final class Invariants {
    private final long slotNanos;
    private final Map<String, Long> busyUntil = new HashMap<>();
    private final Map<String, Long> lastGrant = new HashMap<>();
    private final Set<Integer> channels = new HashSet<>();
    private long slot = -1;

    Invariants(long slotNanos) {
        this.slotNanos = slotNanos;
    }

    /** {@code now} is the clock as the daemon last read it, and {@code budget} the M in force when the slot began. */
    void granted(String node, Grant grant, long now, int budget, long timeoutSlots) {
        check(
                Math.floorDiv(now, slotNanos) == grant.slot(),
                "stale grant: slot " + grant.slot() + " sent in " + now / slotNanos);
        check(grant.slot() >= slot, "stale grant: slots went back");
        if (grant.slot() > slot) {
            slot = grant.slot();
            channels.clear();
        }
        check(channels.size() < budget, "more than M grants in slot " + slot);
        check(
                grant.channel() < budget && channels.add(grant.channel()),
                "channel " + grant.channel() + " is shared or out of range");
        check(slot >= busyUntil.getOrDefault(node, 0L), "two outstanding grants for " + node);
        busyUntil.put(node, slot + timeoutSlots);
        lastGrant.put(node, slot);
    }

    /** The daemon has been handed a reply that may answer the grant of this slot, or any if it is negative. */
    void replied(String node, long grantSlot) {
        if (grantSlot < 0 || grantSlot >= lastGrant.getOrDefault(node, 0L)) {
            busyUntil.remove(node);
        }
    }

    /** A new run, or a node that has left, has no grant outstanding. */
    void forget(Predicate<String> nodes) {
        busyUntil.keySet().removeIf(nodes);
    }

    long lastGrant(String node) {
        return lastGrant.getOrDefault(node, -1L);
    }

    public static void check(boolean holds, String otherwise) {
        if (!holds) {
            throw new AssertionError(otherwise);
        }
    }
}
