package io.whittled.cli;

import io.whittled.cell.CellRules;
import io.whittled.input.BadInputException;
import io.whittled.input.Words;
import io.whittled.policy.PolicyName;
import io.whittled.scenario.Group;
import io.whittled.scenario.Scenario;
import io.whittled.scenario.ScenarioReader;
import io.whittled.sim.Caveats;
import io.whittled.sim.Plan;
import io.whittled.sim.Result;
import io.whittled.sim.Study;
import io.whittled.sim.Yardstick;
import io.whittled.theory.TooLargeException;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleConsumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(description = "Compares policies on a scenario, with the daemon's own cell.", sortOptions = false)
final class SimulateCommand extends Subcommand {
    private static final long DEFAULT_SLOTS = 60_000;
    static final int MOST_RUNS = 100_000;
    private static final Pattern RANGE = Pattern.compile("(\\d{1,9})(?:\\.\\.(\\d{1,9}))?");

    @Parameters(paramLabel = "SCENARIO", description = "The scenario file.")
    private Path file = Path.of("");

    @Option(
            names = "--policy",
            split = ",",
            paramLabel = "NAME",
            description =
                    "Policies to compare, lower-bound and optimal among them. Default: adaptive, whittle, max-age and round-robin.")
    private List<String> policies = List.of("adaptive", "whittle", "max-age", "round-robin");

    @Option(
            names = "--slots",
            paramLabel = "N",
            description = "Slots a run, with the warm-up. Default: the length of the recorded demand, or 60000.")
    private @Nullable Long slots;

    @Option(
            names = "--warmup",
            paramLabel = "N",
            description = "Slots left out at the start of a run. Default: a sixth.")
    private @Nullable Long warmup;

    @Option(names = "--runs", paramLabel = "N", description = "Independent runs. Default: 8.")
    private int runs = 8;

    @Option(names = "--seed", paramLabel = "N", description = "Default: 1.")
    private long seed = 1;

    @Option(
            names = "--channels",
            split = ",",
            paramLabel = "M",
            description = "Numbers of channels to try, such as 4 or 1..8.")
    private List<String> channels = List.of();

    @Option(
            names = "--price",
            split = ",",
            paramLabel = "C",
            description = "Prices to try: only an index that reaches it is granted.")
    private List<Double> prices = List.of();

    @Option(names = "--format", paramLabel = "FORMAT", description = "table, csv or json. Default: table.")
    private Format format = Format.TABLE;

    @Override
    public Integer call() throws IOException {
        List<String> names = policies.stream().map(SimulateCommand::known).toList();
        Flags.require(!names.isEmpty(), "--policy", "empty", "one or more names");
        prices.forEach(price -> Flags.require(price >= 0 && Double.isFinite(price), "--price", price, "0 or more"));
        Scenario scenario = ScenarioReader.read(file);
        scenario.notes().forEach(err()::println);
        Plan plan = plan(scenario);
        List<Integer> channelCounts = channels.isEmpty()
                ? List.of(scenario.channels())
                : channels.stream().flatMap(SimulateCommand::range).toList();
        List<Double> priceList = prices.isEmpty() ? List.of(0.0) : prices;
        if (!scenario.traces().isEmpty() && names.stream().anyMatch(PolicyName.labels()::contains)) {
            err().println(
                            "Every run replays the same recorded demand, so ci95 does not cover how another day would differ.");
        }
        Report report = new Report(columns(scenario));
        Study study = new Study(scenario, plan);
        names.stream().distinct().flatMap(name -> Yardstick.of(name).stream()).forEach(yardstick -> {
            try {
                study.requireSolvable(yardstick);
            } catch (TooLargeException e) {
                throw refusal(yardstick, e);
            }
            Caveats.of(yardstick, scenario, priceList.stream().anyMatch(price -> price > 0))
                    .forEach(err()::println);
        });
        try (Progress progress = new Progress(
                err(), (double) plan.slots() * runs * names.size() * channelCounts.size() * priceList.size())) {
            for (int count : channelCounts) {
                for (double price : priceList) {
                    for (String name : names) {
                        Result result = Yardstick.of(name)
                                .map(yardstick -> solve(study, yardstick, count, asSlots(progress, plan)))
                                .orElseGet(
                                        () -> study.measure(PolicyName.of(name).orElseThrow(), count, price, progress));
                        report.add(row(name, count, price, result));
                    }
                }
            }
        }
        report.print(format, out());
        return 0;
    }

    private Result solve(Study study, Yardstick yardstick, int count, DoubleConsumer progress) {
        try {
            return study.solve(yardstick, count, progress);
        } catch (TooLargeException e) {
            throw refusal(yardstick, e);
        }
    }

    private BadInputException refusal(Yardstick yardstick, TooLargeException cause) {
        return new BadInputException(file + ": " + yardstick.label() + " " + cause.getMessage());
    }

    /** On the progress line, a solved row weighs as much as a simulated one. */
    private static DoubleConsumer asSlots(Progress progress, Plan plan) {
        long[] reported = {0};
        return share -> {
            long more = Math.max(0, (long) (share * (double) plan.slots() * plan.runs()) - reported[0]);
            reported[0] += more;
            progress.accept(more);
        };
    }

    private Plan plan(Scenario scenario) {
        long length = slots != null ? slots : scenario.traceSlots() > 0 ? scenario.traceSlots() : DEFAULT_SLOTS;
        long skipped = warmup != null ? warmup : length / 6;
        Flags.require(length >= 1, "--slots", length, "1 or more");
        Flags.require(
                skipped >= 0 && skipped < length,
                "--warmup",
                skipped,
                "from 0 to less than --slots, " + length + ", which includes it");
        Flags.require(runs >= 1 && runs <= MOST_RUNS, "--runs", runs, "from 1 to " + MOST_RUNS);
        return new Plan(length, skipped, runs, seed);
    }

    private List<String> columns(Scenario scenario) {
        List<String> columns = new ArrayList<>(List.of("policy", "esqaoi", "ci95", "age_per_query", "grants_per_slot"));
        if (!channels.isEmpty()) {
            columns.add("channels");
        }
        if (!prices.isEmpty()) {
            columns.add("price");
        }
        if (scenario.groups().stream().anyMatch(Group::dead)) {
            columns.add("dead_grant_share");
        }
        return columns;
    }

    private static Map<String, Object> row(String policy, int channels, double price, Result result) {
        return Map.of(
                "policy",
                policy,
                "esqaoi",
                result.esqaoi(),
                "ci95",
                result.ci95(),
                "age_per_query",
                result.agePerQuery(),
                "grants_per_slot",
                result.grantsPerSlot(),
                "channels",
                channels,
                "price",
                price,
                "dead_grant_share",
                result.deadShare());
    }

    private static String known(String label) {
        List<String> labels = Stream.concat(
                        PolicyName.labels().stream(),
                        Stream.of(Yardstick.values()).map(Yardstick::label))
                .toList();
        if (!labels.contains(label.strip())) {
            throw new BadInputException(
                    "--policy " + Words.quote(label) + " is not known" + Words.suggest(label, labels));
        }
        return label.strip();
    }

    private static Stream<Integer> range(String text) {
        Matcher range = RANGE.matcher(text.strip());
        int from = range.matches() ? Integer.parseInt(range.group(1)) : 0;
        int to = from > 0 && range.group(2) != null ? Integer.parseInt(range.group(2)) : from;
        Flags.require(
                from >= 1 && from <= to && to <= CellRules.MAX_CHANNELS,
                "--channels",
                text,
                "a number or a rising range such as 1..8, from 1 to " + CellRules.MAX_CHANNELS);
        return IntStream.rangeClosed(from, to).boxed();
    }
}
