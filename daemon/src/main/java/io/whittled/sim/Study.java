package io.whittled.sim;

import io.whittled.index.NodeModel;
import io.whittled.policy.PolicyName;
import io.whittled.scenario.Hindsight;
import io.whittled.scenario.Scenario;
import java.util.List;
import java.util.function.LongConsumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Repeated runs of one scenario. Each run has its own seed and they are added up in order, so cores change nothing. */
public final class Study {
    private final Scenario scenario;
    private final Plan plan;
    private @Nullable List<NodeModel> models;

    public Study(Scenario scenario, Plan plan) {
        this.scenario = scenario;
        this.plan = plan;
    }

    /** Runs a policy on all cores. {@code progress} hears of slots done, from any thread. */
    public Result measure(PolicyName policy, int channels, double price, LongConsumer progress) {
        Simulation simulation = new Simulation(
                scenario.withChannels(channels), policy, price, policy == PolicyName.ADAPTIVE ? List.of() : models());
        List<Simulation.Totals> runs = IntStream.range(0, plan.runs())
                .parallel()
                .mapToObj(run -> simulation.run(plan.slots(), plan.warmup(), plan.seedOf(run), progress))
                .toList();
        long live = scenario.groups().stream()
                .filter(group -> !group.dead())
                .mapToLong(group -> group.ids().size())
                .sum();
        return Result.of(runs, live, plan.slots() - plan.warmup());
    }

    public Result measure(PolicyName policy) {
        return measure(policy, scenario.channels(), 0, slots -> {});
    }

    private List<NodeModel> models() {
        if (models == null) {
            models = Hindsight.models(scenario, plan.slots(), plan.seed());
        }
        return models;
    }
}
