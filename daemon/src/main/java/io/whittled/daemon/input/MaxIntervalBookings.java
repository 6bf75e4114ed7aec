package io.whittled.daemon.input;

import io.whittled.core.cell.NodeRules;
import io.whittled.core.cell.Timetable;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;

/** Turns the {@code max_interval}s of a cell into a timetable, or says which cannot be met. */
public final class MaxIntervalBookings {
    /** Hears of a node whose interval cannot be met. The text follows the key's name. */
    public interface Refusal {
        void refuse(int node, String why);
    }

    private MaxIntervalBookings() {}

    /** Returns the rules with a booking for each node that has a {@code max_interval}. */
    public static List<NodeRules> book(
            List<NodeRules> rules, List<Controls> controls, Duration slot, int channels, Refusal refusal) {
        List<NodeRules> booked = new ArrayList<>(rules);
        List<Integer> wanting = IntStream.range(0, rules.size())
                .filter(node -> !controls.get(node).maxInterval().isZero())
                .boxed()
                .sorted(Comparator.comparing(node -> controls.get(node).maxInterval()))
                .toList();
        double demand = wanting.stream()
                .mapToDouble(node ->
                        1.0 / Math.max(1, controls.get(node).maxInterval().dividedBy(slot)))
                .sum();
        Timetable timetable = new Timetable(channels);
        for (int node : wanting) {
            NodeRules own = rules.get(node);
            Duration interval = controls.get(node).maxInterval();
            long maxSlots = interval.dividedBy(slot);
            Timetable.Booking booking = own.watchOnly() ? null : timetable.book(own.blockedSlots(), maxSlots);
            if (booking != null) {
                booked.set(node, own.booked(booking));
            } else {
                refusal.refuse(node, "is " + Durations.format(interval) + why(own, maxSlots, slot, demand, channels));
            }
        }
        return booked;
    }

    private static String why(NodeRules rules, long maxSlots, Duration slot, double demand, int channels) {
        if (rules.watchOnly()) {
            return ", but a watch-only node is never granted";
        }
        if (maxSlots < rules.blockedSlots()) {
            return "; it must be at least " + Durations.format(slot.multipliedBy(rules.blockedSlots()))
                    + ", the longest of the slot, min_interval and reply_timeout in whole slots";
        }
        String need = String.format(
                Locale.ROOT,
                ", which cannot be met: all the max_intervals need %.3g grants a slot, and channels allows %d",
                demand,
                channels);
        return need
                + (demand > channels
                        ? "; lengthen them or add channels"
                        : ", but no timetable without collisions was found; lengthen them or make them multiples of one another");
    }
}
