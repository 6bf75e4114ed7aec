package io.whittled.lab.scenario;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;

/**
 * One sample of a scenario. Nothing in it depends on which grants are made, so for one seed every policy meets the
 * same queries and the same link outcomes, in the simulator and over MQTT.
 */
public final class ScenarioSample {
    private final Scenario scenario;
    private final NodeGroup[] groupByNode;
    private final NodeGroup.Stage[] stageByNode;
    private final List<List<Consumers>> consumersByGroup = new ArrayList<>();
    private final Queries queries = new Queries();
    private final SplittableRandom random;
    private final long deliverySeed;
    private Consumers[] playing = {};
    private long nextChange;
    private long slot = -1;

    public ScenarioSample(Scenario scenario, long seed) {
        this.scenario = scenario;
        groupByNode = scenario.groupByNode().toArray(NodeGroup[]::new);
        stageByNode = new NodeGroup.Stage[groupByNode.length];
        random = new SplittableRandom(mix(seed));
        deliverySeed = random.nextLong();
        scenario.groups().forEach(group -> consumersByGroup.add(List.of()));
        change(0);
    }

    /** Moves on to the next slot, the first being 0, and returns its queries. */
    public Queries advance() {
        if (++slot == nextChange) {
            change(slot);
        }
        queries.count = 0;
        for (Consumers consumers : playing) {
            consumers.play(slot, queries);
        }
        return queries;
    }

    /** Whether a grant to this node in that slot is answered. */
    public boolean delivers(int node, long grantSlot) {
        Delivery delivery = stage(node, grantSlot).delivery();
        if (delivery instanceof Delivery.Fixed fixed) {
            return draw(node, grantSlot, 0) < fixed.p();
        }
        if (delivery instanceof Delivery.Recorded recorded) {
            int column = (node - groupByNode[node].first()) % recorded.columns().size();
            return recorded.columns().get(column).get(Math.floorMod(grantSlot, recorded.rows()));
        }
        return false;
    }

    /** How many slots that answer takes. */
    public double delay(int node, long grantSlot) {
        NodeGroup.Stage stage = stage(node, grantSlot);
        double range = stage.mostDelay() - stage.leastDelay();
        return stage.leastDelay() + (range == 0 ? 0 : range * draw(node, grantSlot, 1));
    }

    private NodeGroup.Stage stage(int node, long at) {
        return at == slot ? stageByNode[node] : groupByNode[node].stageAt(at);
    }

    private void change(long now) {
        nextChange = Long.MAX_VALUE;
        for (int g = 0; g < scenario.groups().size(); g++) {
            NodeGroup group = scenario.groups().get(g);
            NodeGroup.Stage stage = group.stageAt(now);
            // A change of link alone leaves the timers' phases as they are.
            if (now == 0 || !stage.demands().equals(group.stageAt(now - 1).demands())) {
                consumersByGroup.set(
                        g,
                        stage.demands().stream()
                                .map(demand -> Consumers.of(demand, group, scenario, now, random.split()))
                                .toList());
            }
            Arrays.fill(stageByNode, group.first(), group.first() + group.ids().size(), stage);
            for (NodeGroup.Stage later : group.stages()) {
                nextChange = later.fromSlot() > now ? Math.min(nextChange, later.fromSlot()) : nextChange;
            }
        }
        playing = consumersByGroup.stream().flatMap(List::stream).toArray(Consumers[]::new);
    }

    private double draw(int node, long at, int purpose) {
        return (mix(mix(deliverySeed + 2L * node + purpose) + at * 0x9e3779b97f4a7c15L) >>> 11) * 0x1p-53;
    }

    /** The finaliser of SplitMix64. */
    private static long mix(long bits) {
        long z = (bits ^ (bits >>> 30)) * 0xbf58476d1ce4e5b9L;
        z = (z ^ (z >>> 27)) * 0x94d049bb133111ebL;
        return z ^ (z >>> 31);
    }
}
