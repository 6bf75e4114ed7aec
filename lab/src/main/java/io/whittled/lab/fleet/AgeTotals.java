package io.whittled.lab.fleet;

import io.whittled.lab.scenario.NodeGroup;
import io.whittled.lab.scenario.Scenario;
import io.whittled.protocol.Answer;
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
    private long answers;
    private long held;
    private long stale;
    private double waitSeconds;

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

    /** Says whether the query counts in the paper's measure, as the first for its node in its slot does. */
    synchronized boolean queried(int node, long slot) {
        boolean first = !dead[node] && queriedSlot[node] < slot;
        queries += dead[node] ? 0 : 1;
        queriedSlot[node] = slot;
        return first;
    }

    /** A query that counts is answered in this slot. */
    synchronized void charge(int node) {
        queried.add(node);
    }

    synchronized void answered(Answer answer, double seconds) {
        answers++;
        stale += answer.stale() ? 1 : 0;
        if (answer.waitedMillis() != null) {
            held++;
            waitSeconds += seconds;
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
                slots,
                slots * live,
                grants,
                queryAgeSlots,
                queriedSlots,
                queries,
                served,
                servedAgeSeconds,
                answers,
                held,
                stale,
                waitSeconds);
    }
}
