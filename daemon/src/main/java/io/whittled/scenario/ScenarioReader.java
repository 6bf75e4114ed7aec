package io.whittled.scenario;

import static java.util.Objects.requireNonNull;

import io.whittled.controls.Controls;
import io.whittled.controls.Shared;
import io.whittled.index.NodeModel;
import io.whittled.input.BadInputException;
import io.whittled.input.Problems;
import io.whittled.input.Section;
import io.whittled.input.Setting;
import io.whittled.input.TextFile;
import io.whittled.input.Words;
import io.whittled.input.Yaml;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Reads a scenario file and the traces that it names. docs/scenarios.md lists the keys. */
public final class ScenarioReader {
    private static final double LONGEST_SLOTS = 1e9;

    private final Path file;
    private final Map<Path, QueryTrace> queryFiles = new LinkedHashMap<>();
    private final Map<Path, Link> linkFiles = new HashMap<>();
    private final List<String> notes = new ArrayList<>();

    private ScenarioReader(Path file) {
        this.file = file;
    }

    public static Scenario read(Path file) {
        return parse(file, TextFile.read(file, Yaml.MAX_MEBIBYTES));
    }

    /** Reads {@code text} as if it were the content of {@code file}. */
    public static Scenario parse(Path file, String text) {
        Problems problems = new Problems(file.toString());
        Scenario scenario = new ScenarioReader(file)
                .scenario(Yaml.parse(file.toString(), text, problems).section());
        problems.throwIfAny();
        return scenario;
    }

    private Scenario scenario(Section top) {
        Map<String, Integer> taken = new HashMap<>();
        List<Group> groups = new ArrayList<>();
        int size = 0;
        for (Setting item : top.get("nodes").list()) {
            Section entry = item.section();
            List<String> ids = Shared.ids(entry, taken, Shared.MOST_NODES, "the limit");
            groups.add(new Group(ids, size, Controls.NONE.overriddenBy(entry), stages(item, entry)));
            size += ids.size();
            entry.done();
        }
        if (groups.stream().allMatch(Group::dead)) {
            top.get("nodes").problem("must list at least one node that is not dead");
        }
        queryFiles.forEach((path, trace) -> noteStrangers(path, trace, groups, top.get("nodes")));
        Scenario scenario = new Scenario(
                Shared.channels(top), Shared.ageCap(top), Shared.slot(top), Shared.maxOutstanding(top), groups, notes);
        top.done();
        return scenario;
    }

    private List<Group.Stage> stages(Setting item, Section entry) {
        List<Group.Stage> stages = new ArrayList<>(List.of(stage(item, entry, 0, List.of())));
        for (Setting change : entry.get("changes").list()) {
            Section section = change.section();
            Group.Stage before = stages.get(stages.size() - 1);
            section.get("at").requiredText();
            long at = section.get("at").whole(before.fromSlot() + 1, before.fromSlot() + 1, 1_000_000_000_000L);
            stages.add(stage(change, section, at, stages));
            section.done();
        }
        return stages;
    }

    private Group.Stage stage(Setting item, Section entry, long fromSlot, List<Group.Stage> earlier) {
        Group.Stage before = earlier.isEmpty() ? null : earlier.get(earlier.size() - 1);
        Link link = link(entry);
        if (link == null && before != null && entry.has("dead")) {
            link = linkWhenAlive(earlier);
        }
        if (link == null && before == null) {
            item.problem("needs a link: p, links or dead");
        }
        List<Demand> demands = new ArrayList<>();
        demand(item, entry).ifPresent(demands::add);
        if (before != null && demands.isEmpty() && entry.has("also")) {
            entry.get("also").problem("needs the main demand beside it, since a change replaces them all");
        }
        for (Setting other : entry.get("also").list()) {
            Section section = other.section();
            demand(other, section)
                    .ifPresentOrElse(
                            demands::add, () -> other.problem("needs a demand: lambda and gamma, period, or queries"));
            section.done();
        }
        boolean unwatched = entry.get("unwatched").flag(false);
        if (unwatched && !demands.isEmpty()) {
            entry.get("unwatched").problem("cannot go with a demand");
        } else if (!unwatched && demands.isEmpty() && before == null) {
            item.problem("needs a demand: lambda and gamma, period, queries or unwatched");
        }
        double[] delays = entry.get("delay").list().stream()
                .mapToDouble(delay -> delay.number(0, value -> value >= 0 && value <= 1e6, "from 0 to 1000000 slots"))
                .sorted()
                .toArray();
        if (delays.length > 2) {
            entry.get("delay").problem("must be one number of slots, or the least and the most");
        } else if (delays.length == 0) {
            delays = before == null ? new double[1] : new double[] {before.leastDelay(), before.mostDelay()};
        }
        return new Group.Stage(
                fromSlot,
                link != null ? link : before != null ? before.link() : new Link.Fixed(1),
                demands.isEmpty() && !unwatched && before != null ? before.demands() : demands,
                delays[0],
                delays[delays.length - 1]);
    }

    /** What {@code dead: false} goes back to. */
    private static Link linkWhenAlive(List<Group.Stage> stages) {
        Link alive = null;
        for (Group.Stage stage : stages) {
            if (!(stage.link() instanceof Link.Dead dead)) {
                alive = stage.link();
            } else if (alive == null) {
                alive = new Link.Fixed(dead.claimedP());
            }
        }
        return requireNonNull(alive);
    }

    private @Nullable Link link(Section entry) {
        double p = Shared.chance(entry.get("p"), NodeModel.DEFAULT.p());
        Setting links = entry.get("links");
        if (entry.has("p") && links.isSet()) {
            links.problem("cannot go with p");
        }
        if (entry.get("dead").flag(false)) {
            return new Link.Dead(p);
        }
        if (links.isSet()) {
            return load(links, linkFiles, path -> LinkTrace.read(path, notes::add))
                    .orElse(new Link.Fixed(p));
        }
        return entry.has("p") ? new Link.Fixed(p) : null;
    }

    private Optional<Demand> demand(Setting item, Section entry) {
        // Both are asked for, since asking is what makes a key known.
        boolean hasGamma = entry.has("gamma");
        boolean markov = entry.has("lambda") || hasGamma;
        boolean periodic = entry.has("period");
        boolean recorded = entry.has("queries");
        if ((markov ? 1 : 0) + (periodic ? 1 : 0) + (recorded ? 1 : 0) > 1) {
            item.problem(
                    "has more than one of lambda and gamma, period, and queries; put further consumers under also");
        }
        for (String key : List.of("jitter", "skip", "wander")) {
            if (entry.has(key) && !periodic) {
                entry.get(key).problem("needs a period");
            }
        }
        if (periodic) {
            double period = entry.get("period")
                    .number(LONGEST_SLOTS, value -> value >= 1 && value <= LONGEST_SLOTS, "from 1 to 1e9 slots");
            return Optional.of(new Demand.Periodic(
                    period,
                    entry.get("jitter").count(0, 0, (int) Math.min(LONGEST_SLOTS, 10 * period)),
                    entry.get("skip").number(0, value -> value >= 0 && value < 1, "at least 0 and below 1"),
                    entry.get("wander")
                            .number(0, value -> value >= 0 && value <= period / 2, "from 0 to half the period")));
        }
        if (recorded) {
            return Optional.of(load(entry.get("queries"), queryFiles, QueryTrace::read)
                    .<Demand>map(Demand.Recorded::new)
                    .orElse(new Demand.Markov(1, 1)));
        }
        if (!markov) {
            return Optional.empty();
        }
        for (String key : List.of("lambda", "gamma")) {
            if (!entry.has(key)) {
                entry.get(key).problem("is missing; lambda and gamma go together");
            }
        }
        return Optional.of(
                new Demand.Markov(Shared.chance(entry.get("lambda"), 1), Shared.gamma(entry.get("gamma"), 1)));
    }

    private <T> Optional<T> load(Setting setting, Map<Path, T> loaded, Function<Path, T> reader) {
        try {
            return Optional.ofNullable(setting.path(file)).map(path -> loaded.computeIfAbsent(path, reader));
        } catch (BadInputException e) {
            e.getMessage().lines().forEach(line -> setting.problem("names a bad trace: " + line));
            return Optional.empty();
        }
    }

    private void noteStrangers(Path path, QueryTrace trace, List<Group> groups, Setting nodes) {
        Demand demand = new Demand.Recorded(trace);
        Set<String> ids = groups.stream()
                .filter(group -> group.stages().stream()
                        .anyMatch(stage -> stage.demands().contains(demand)))
                .flatMap(group -> group.ids().stream())
                .collect(Collectors.toSet());
        QueryTrace.Strangers strangers = trace.strangers(ids);
        String example = ", such as " + Words.quote(strangers.example());
        if (strangers.rows() == trace.rows()) {
            nodes.problem("has no node that any of the " + trace.rows() + " rows of " + path + " names" + example);
        } else if (strangers.rows() > 0) {
            notes.add(path + ": " + strangers.rows() + " of " + trace.rows() + " rows name no node that uses this file"
                    + example + "; they are left out");
        }
    }
}
