package io.whittled.lab.cli;

import io.whittled.daemon.input.BadInputException;
import io.whittled.daemon.input.ErrorText;
import io.whittled.daemon.run.cli.FlagChecks;
import io.whittled.daemon.run.cli.Subcommand;
import io.whittled.lab.figures.Figure;
import io.whittled.lab.figures.PaperFigures;
import io.whittled.lab.sim.RunPlan;
import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(description = "Draws the paper's figures as SVG, with the data beside each as CSV.", sortOptions = false)
final class FiguresCommand extends Subcommand {
    private static final int WARMUP = 1000;

    @Parameters(paramLabel = "DIR", description = "Where to write them. It is made if need be.")
    private Path directory = Path.of("");

    @Option(names = "--slots", paramLabel = "N", description = "Slots a run, with 1000 of warm-up. Default: 50000.")
    private int slots = 50_000;

    @Option(names = "--runs", paramLabel = "N", description = "Independent runs for each point. Default: 8.")
    private int runs = 8;

    @Option(names = "--seed", paramLabel = "N", description = "Default: 1.")
    private long seed = 1;

    @Override
    public Integer call() throws IOException {
        FlagChecks.require(slots > WARMUP, "--slots", slots, "more than the warm-up of " + WARMUP);
        FlagChecks.require(
                runs >= 2 && runs <= SimulateCommand.MAX_RUNS, "--runs", runs, "from 2 to " + SimulateCommand.MAX_RUNS);
        try {
            Files.createDirectories(directory);
        } catch (IOException e) {
            throw new BadInputException(directory + ": cannot be made a directory: "
                    + (e instanceof FileAlreadyExistsException ? "it is a file" : ErrorText.cause(e)));
        }
        RunPlan plan = new RunPlan(slots, WARMUP, runs, seed);
        List<Figure> figures;
        try (ProgressLine progress = new ProgressLine(err(), PaperFigures.slots(plan))) {
            figures = PaperFigures.all(plan, progress);
        }
        // All the data go first, so that a machine that cannot draw still gets them.
        for (Figure figure : figures) {
            write(figure.name() + ".csv", figure.csv());
        }
        for (Figure figure : figures) {
            write(figure.name() + ".svg", figure.svg());
        }
        return 0;
    }

    private void write(String name, String text) throws IOException {
        Path file = directory.resolve(name);
        try {
            Files.writeString(file, text);
        } catch (IOException e) {
            throw new IOException(file + ": cannot be written: " + ErrorText.cause(e), e);
        }
        out().println(file);
    }
}
