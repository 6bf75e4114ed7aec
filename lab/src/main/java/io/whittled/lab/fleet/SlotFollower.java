package io.whittled.lab.fleet;

import java.util.OptionalLong;

/** The daemon's slots, as told by when its grants arrive. A grant can be late but never early. Safe for many threads. */
final class SlotFollower {
    /** After this many grants in a row that are far later than their slot, the daemon's numbers have changed. */
    private static final int MAX_STRAYS = 50;

    /** The start may creep later by this share of the time, which follows the drift between two machines' clocks. */
    private static final double CREEP = 1e-4;

    /** The share by which the slot numbers may run ahead of the clock or behind it. */
    private static final double MAX_LEAD = 0.15;

    /** Added to the time that the share is of, so that one late grant in a short run is no misfit. */
    private static final long SETTLE_NANOS = 2_000_000_000L;

    private final long slotNanos;
    private boolean started;
    private long firstNumber;
    private long startNanos;
    private long lastNanos;
    private int strays;
    private boolean jumped;
    private long firstNanos;
    private double lead;

    SlotFollower(long slotNanos) {
        this.slotNanos = slotNanos;
    }

    /** Takes a request, with its slot number if it has one, and returns its slot on the fleet's count. */
    synchronized long heard(OptionalLong number, long nowNanos) {
        if (!started) {
            started = true;
            firstNumber = number.orElse(0);
            firstNanos = nowNanos;
            startNanos = nowNanos;
            lastNanos = nowNanos;
        }
        long nearest = Math.floorDiv(nowNanos - startNanos + slotNanos / 4, slotNanos);
        if (number.isEmpty()) {
            return nearest;
        }
        long slot = number.getAsLong() - firstNumber;
        lead = Math.abs((double) slot * slotNanos - (nowNanos - firstNanos)) / (nowNanos - firstNanos + SETTLE_NANOS);
        boolean stray = Math.abs((double) slot - nearest) > 3 + 2e9 / slotNanos;
        strays = stray ? strays + 1 : 0;
        if (strays > MAX_STRAYS) {
            firstNumber = number.getAsLong() - nearest;
            strays = 0;
            jumped = true;
        }
        if (stray) {
            return nearest;
        }
        startNanos += Math.min((long) (CREEP * (nowNanos - lastNanos)), nowNanos - startOf(slot));
        lastNanos = nowNanos;
        return slot;
    }

    synchronized boolean started() {
        return started;
    }

    synchronized long startOf(long slot) {
        return startNanos + slot * slotNanos;
    }

    /** Whether the daemon's slot numbers have fitted this slot length. */
    synchronized boolean fits() {
        return !jumped && lead < MAX_LEAD;
    }
}
