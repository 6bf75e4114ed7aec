package io.whittled.bench;

import io.whittled.core.policy.PolicyName;
import io.whittled.lab.scenario.FittedModels;
import io.whittled.lab.scenario.Scenario;
import io.whittled.lab.scenario.ScenarioReader;
import io.whittled.lab.sim.Simulation;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;

/** The speed of the simulator and of the figures. */
final class Offline {
    private static final long SLOTS = 1_000_000;

    private Offline() {}

    static void simulator(Table table, Site site) throws IOException, InterruptedException {
        double slowest = Double.POSITIVE_INFINITY;
        for (String lambda : List.of("0.1", "0.5", "0.9")) {
            Scenario scenario = ScenarioReader.read(Path.of("scenarios/paper-" + lambda + ".yaml"));
            Simulation simulation =
                    new Simulation(scenario, PolicyName.WHITTLE, 0, FittedModels.models(scenario, SLOTS, 1));
            simulation.run(SLOTS, 0, 1, done -> {});
            long start = System.nanoTime();
            simulation.run(SLOTS, 0, 2, done -> {});
            slowest = Math.min(slowest, 1e3 * SLOTS * scenario.size() / (System.nanoTime() - start));
        }
        table.atLeast("simulator on one core, the slowest of λ = 0.1, 0.5 and 0.9", slowest, 60, " M node-slots/s");
        long start = System.nanoTime();
        site.output(List.of("./whittled", "figures", site.path("figures").toString()));
        table.atMost("`figures`", (System.nanoTime() - start) / 1e9, 60, " s");
    }
}
