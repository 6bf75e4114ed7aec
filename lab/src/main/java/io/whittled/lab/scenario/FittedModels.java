package io.whittled.lab.scenario;

import io.whittled.core.index.NodeModel;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.LongStream;

/** The models that the paper's policies are told: the true ones where there are such, and else a fit to one sample. */
public final class FittedModels {
    /** A link that never delivered is given this p, since 0 has no index. */
    private static final double MIN_P = 1e-3;

    private FittedModels() {}

    /** A model for each node, by its number. */
    public static List<NodeModel> models(Scenario scenario, long slots, long seed) {
        List<NodeGroup> groups = scenario.groupByNode();
        if (scenario.groups().stream().allMatch(group -> group.model().isPresent())) {
            return groups.stream().map(group -> group.model().orElseThrow()).toList();
        }
        int size = groups.size();
        long[] asked = new long[size];
        long[] bursts = new long[size];
        long[] lastAsked = new long[size];
        Arrays.fill(lastAsked, -2);
        ScenarioSample sample = new ScenarioSample(scenario, seed);
        for (long slot = 0; slot < slots; slot++) {
            Queries queries = sample.advance();
            for (int i = 0; i < queries.count(); i++) {
                int node = queries.node(i);
                asked[node] += lastAsked[node] < slot ? 1 : 0;
                bursts[node] += lastAsked[node] < slot - 1 ? 1 : 0;
                lastAsked[node] = slot;
            }
        }
        List<NodeModel> models = new ArrayList<>();
        for (int node = 0; node < size; node++) {
            NodeGroup group = groups.get(node);
            double p = Math.max(MIN_P, p(group, sample, node, slots));
            double lambda = Math.min(1, Math.max(0.5, (double) bursts[node]) / Math.max(1, slots - asked[node]));
            double gamma = asked[node] == 0 ? 1 : (double) bursts[node] / asked[node];
            List<Demand> demands = group.stages().get(0).demands();
            boolean known = group.stages().size() == 1 && demands.size() == 1;
            models.add(
                    known && demands.get(0) instanceof Demand.Markov markov
                            ? new NodeModel(p, markov.lambda(), markov.gamma())
                            : new NodeModel(p, lambda, gamma));
        }
        return models;
    }

    private static double p(NodeGroup group, ScenarioSample sample, int node, long slots) {
        if (group.stages().size() > 1) {
            return (double) LongStream.range(0, slots)
                            .filter(slot -> sample.delivers(node, slot))
                            .count()
                    / slots;
        }
        Delivery delivery = group.stages().get(0).delivery();
        if (delivery instanceof Delivery.Recorded recorded) {
            return (double) recorded.columns()
                            .get((node - group.first()) % recorded.columns().size())
                            .cardinality()
                    / recorded.rows();
        }
        return delivery instanceof Delivery.Fixed fixed ? fixed.p() : ((Delivery.Dead) delivery).claimedP();
    }
}
