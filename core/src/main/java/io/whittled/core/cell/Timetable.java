package io.whittled.core.cell;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a channel for each node that has a {@code max_interval}, in every n-th slot, with no two bookings colliding.
 *
 * <p>Earliest-deadline-first can miss such deadlines even when they can be met. A timetable cannot, and its existence
 * is what {@code check} proves. A node uses a booked slot only if it would otherwise be overdue before the next one.
 * Booked shortest first, any set that needs at most half of the channels fits, and equal intervals fit up to all.
 */
public final class Timetable {
    /** The slots {@code offset}, {@code offset + period} and so on, for a node that must be granted every {@code maxSlots}. */
    public record Booking(long maxSlots, long period, long offset) {
        /** The first booked slot from {@code slot} on. */
        long next(long slot) {
            return slot + Math.floorMod(offset - slot, period);
        }

        /** Whether a node last granted in {@code lastGrant} cannot wait past the booked slot {@code booked}. */
        boolean needs(long booked, long lastGrant) {
            return booked + period - lastGrant > maxSlots;
        }
    }

    /** {@code count} free bookings of one period, at offsets {@code stride} apart. */
    private record Free(long offset, long stride, long count) {}

    private final NavigableMap<Long, Deque<Free>> freeByPeriod = new TreeMap<>();

    public Timetable(int channels) {
        release(1, new Free(0, 0, channels));
    }

    /** Books a period from {@code leastSlots} to {@code maxSlots}, as long as possible; null if there is no room. */
    public @Nullable Booking book(long leastSlots, long maxSlots) {
        long parent = 0;
        long period = 0;
        for (long candidate : freeByPeriod.headMap(maxSlots, true).keySet()) {
            long multiple = maxSlots / candidate * candidate;
            if (multiple >= period) {
                parent = candidate;
                period = multiple;
            }
        }
        if (period < Math.max(1, leastSlots)) {
            return null;
        }
        Deque<Free> frees = requireNonNull(freeByPeriod.get(parent));
        Free free = frees.removeFirst();
        if (frees.isEmpty()) {
            freeByPeriod.remove(parent);
        }
        release(parent, new Free(free.offset + free.stride, free.stride, free.count - 1));
        release(period, new Free(free.offset + parent, parent, period / parent - 1));
        return new Booking(maxSlots, period, free.offset);
    }

    private void release(long period, Free free) {
        if (free.count > 0) {
            freeByPeriod.computeIfAbsent(period, unused -> new ArrayDeque<>()).addFirst(free);
        }
    }
}
