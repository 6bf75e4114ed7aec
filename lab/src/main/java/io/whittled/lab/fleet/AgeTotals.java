package io.whittled.lab.fleet;

import io.whittled.lab.scenario.NodeGroup;
import io.whittled.lab.scenario.Scenario;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** Adds up both measures of age at query. Safe for many threads. */
final class AgeTotals {
    private final long ageCap;
    private final boolean[] dead;
    private final long live;
    private final long[] sampledSlot;
    private final long[] queriedSlot;
    private final List<Integer> queried = new ArrayList<>();
    private FleetMeasurement warmup = FleetMeasurement.NOTHING;
    private long slots;
    private long grants;
    private long queryAgeSlots;
    private long queriedSlots;
    private long queries;
    private long served;
    private double servedAgeSeconds;

    AgeTotals(Scenario scenario) {
        ageCap = scenario.ageCap();
        List<NodeGroup> groups = scenario.groupByNode();
        dead = new boolean[groups.size()];
        IntStream.range(0, dead.length)
                .forEach(node -> dead[node] = groups.get(node).dead());
        live = groups.stream().filter(group -> !group.dead()).count();
        sampledSlot = new long[dead.length];
        queriedSlot = new long[dead.length];
        Arrays.fill(sampledSlot, -1);
        Arrays.fill(queriedSlot, -1);
    }

    synchronized void granted() {
        grants++;
    }

    synchronized void replied(int node, long grantSlot) {
        sampledSlot[node] = Math.max(sampledSlot[node], grantSlot);
    }

    synchronized void queried(int node, long slot) {
        if (!dead[node]) {
            queries++;
            if (queriedSlot[node] < slot) {
                queriedSlot[node] = slot;
                queried.add(node);
            }
        }
    }

    synchronized void served(double ageSeconds) {
        served++;
        servedAgeSeconds += ageSeconds;
    }

    /** Charges the slot's queries with the age at the start of the next, as the paper does. */
    synchronized void endSlot(long slot) {
        for (int node : queried) {
            queryAgeSlots += Math.max(1, Math.min(ageCap, slot + 1 - sampledSlot[node]));
        }
        queriedSlots += queried.size();
        queried.clear();
        slots++;
    }

    synchronized void endWarmup() {
        warmup = total();
    }

    synchronized FleetMeasurement seen() {
        return total().since(warmup);
    }

    private FleetMeasurement total() {
        return new FleetMeasurement(
                slots, slots * live, grants, queryAgeSlots, queriedSlots, queries, served, servedAgeSeconds);
    }
}
