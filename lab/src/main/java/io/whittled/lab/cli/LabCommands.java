package io.whittled.lab.cli;

import io.whittled.daemon.run.cli.CommandProvider;
import io.whittled.daemon.run.cli.Subcommand;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/** The commands that this module adds to {@code whittled}. */
public final class LabCommands implements CommandProvider {
    @Override
    public List<Map.Entry<String, Supplier<Subcommand>>> commands() {
        return List.of(
                Map.entry("demo", DemoCommand::new),
                Map.entry("fleet", FleetCommand::new),
                Map.entry("index", IndexCommand::new),
                Map.entry("simulate", SimulateCommand::new),
                Map.entry("figures", FiguresCommand::new));
    }
}
