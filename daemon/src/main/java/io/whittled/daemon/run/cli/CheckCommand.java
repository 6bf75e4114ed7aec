package io.whittled.daemon.run.cli;

import io.whittled.daemon.config.Config;
import io.whittled.daemon.config.ConfigReader;
import io.whittled.daemon.config.ConfigWarnings;
import io.whittled.daemon.input.Durations;
import io.whittled.daemon.input.ErrorText;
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
        ConfigWarnings.of(config).forEach(line -> err().println(file + ": warning: " + line));
        out().printf(
                        Locale.ROOT,
                        "%s is valid: cell %s, policy %s, slot %s, channels %d, listed nodes %d%n",
                        file,
                        ErrorText.quote(config.cell()),
                        config.scheduling().policy().label(),
                        Durations.format(config.scheduling().slot()),
                        config.scheduling().channels(),
                        config.membership().nodes().size());
        return 0;
    }
}
