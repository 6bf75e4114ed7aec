package io.whittled.daemon.run.cli;

import io.whittled.daemon.config.CellClashes;
import io.whittled.daemon.config.Config;
import io.whittled.daemon.config.ConfigReader;
import io.whittled.daemon.config.ConfigWarnings;
import io.whittled.daemon.input.BadInputException;
import io.whittled.daemon.input.Durations;
import io.whittled.daemon.input.ErrorText;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(description = "Validates a config, and reports every problem in it.")
final class CheckCommand extends Subcommand {
    @Parameters(
            paramLabel = "FILE",
            arity = "1..*",
            description = "The config file. Several are checked as the cells of one process.")
    private List<Path> files = new ArrayList<>();

    @Override
    public Integer call() {
        List<Config> configs = new ArrayList<>();
        for (Path file : files) {
            try {
                Config config = ConfigReader.read(file, System.getenv());
                configs.add(config);
                report(file, config);
            } catch (BadInputException e) {
                err().println(e.getMessage());
            }
        }
        if (configs.size() < files.size()) {
            return Main.BAD_INPUT;
        }
        CellClashes.requireNone(configs);
        return 0;
    }

    private void report(Path file, Config config) {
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
    }
}
