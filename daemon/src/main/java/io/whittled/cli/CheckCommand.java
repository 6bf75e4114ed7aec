package io.whittled.cli;

import io.whittled.config.Cautions;
import io.whittled.config.Config;
import io.whittled.config.ConfigReader;
import io.whittled.input.Durations;
import io.whittled.input.Words;
import java.nio.file.Path;
import java.util.Locale;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(description = "Validates a config, and reports every problem in it.")
final class CheckCommand extends Subcommand {
    @Parameters(paramLabel = "FILE", description = "The config file.")
    private Path file = Path.of("");

    @Override
    public Integer call() {
        Config config = ConfigReader.read(file, System.getenv());
        Cautions.of(config).forEach(line -> err().println(file + ": warning: " + line));
        out().printf(
                        Locale.ROOT,
                        "%s is valid: cell %s, policy %s, slot %s, channels %d, listed nodes %d%n",
                        file,
                        Words.quote(config.cell()),
                        config.policy().label(),
                        Durations.format(config.slot()),
                        config.channels(),
                        config.nodes().size());
        return 0;
    }
}
