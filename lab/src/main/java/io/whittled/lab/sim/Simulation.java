package io.whittled.lab.sim;

import io.whittled.core.cell.Cell;
import io.whittled.core.cell.CellRules;
import io.whittled.core.cell.Node;
import io.whittled.core.cell.NodeRules;
import io.whittled.core.index.NodeModel;
import io.whittled.core.policy.Policy;
import io.whittled.core.policy.PolicyName;
import io.whittled.daemon.input.BadInputException;
import io.whittled.daemon.input.Controls;
import io.whittled.daemon.input.Durations;
import io.whittled.daemon.input.ErrorText;
import io.whittled.daemon.input.MaxIntervalBookings;
import io.whittled.lab.scenario.NodeGroup;
import io.whittled.lab.scenario.Queries;
import io.whittled.lab.scenario.Scenario;
import io.whittled.lab.scenario.ScenarioSample;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.function.LongConsumer;
import java.util.stream.IntStream;

/** One policy set up for one scenario. It can be run many times, from many threads at once. */
public final class Simulation {
    private static final int PROGRESS_SLOTS = 1024;

    /** Sums over the slots after the warm-up. The first two leave dead nodes out. */
    public record Totals(long queryAgeSlots, long queriedSlots, long grants, long deadGrants) {
        Totals minus(Totals earlier) {
            return new Totals(
                    queryAgeSlots - earlier.queryAgeSlots,
                    queriedSlots - earlier.queriedSlots,
                    grants - earlier.grants,
                    deadGrants - earlier.deadGrants);
        }
    }

    private record Reply(double at, Node node, long grantSlot) {}

    private final Scenario scenario;
    private final CellRules cellRules;
    private final List<NodeRules> nodeRules;

    /**
     * Builds the policy's tables.
     *
     * @param models what the paper's policies are told of each node; {@code adaptive} is not shown them
     */
    public Simulation(Scenario scenario, PolicyName name, double price, List<NodeModel> models) {
        this.scenario = scenario;
        boolean told = name != PolicyName.ADAPTIVE;
        Duration slot = scenario.slot();
        Policy policy = new Policy(name, scenario.ageCap(), told ? models : List.of(), Runnable::run);
        cellRules = new CellRules(
                policy,
                scenario.channels(),
                price,
                scenario.maxOutstanding(),
                Durations.slotsAtLeast(CellRules.DEFAULT_MAX_BACKOFF, slot),
                1e9 / slot.toNanos(),
                scenario.duty());
        List<Controls> controls =
                scenario.groupByNode().stream().map(NodeGroup::controls).toList();
        List<NodeRules> unbooked = IntStream.range(0, controls.size())
                .mapToObj(node -> controls.get(node).rules(told ? models.get(node) : null, slot))
                .toList();
        nodeRules = MaxIntervalBookings.book(
                unbooked, controls, slot, Math.min(scenario.channels(), scenario.maxOutstanding()), (node, why) -> {
                    throw new BadInputException(
                            "max_interval of " + ErrorText.quote(scenario.ids().get(node)) + " " + why);
                });
    }

    /** Plays one sample, and tells {@code progress} of the slots done as it goes. */
    public Totals run(long slots, long warmup, long seed, LongConsumer progress) {
        ScenarioSample sample = new ScenarioSample(scenario, seed);
        Cell cell = new Cell(cellRules, cellRules.policy().name() == PolicyName.ADAPTIVE, seed);
        Node[] nodes = nodeRules.stream().map(rules -> cell.join(rules, null)).toArray(Node[]::new);
        PriorityQueue<Reply> late = new PriorityQueue<>(Comparator.comparingDouble(Reply::at));
        Totals before = totals(nodes);
        for (long slot = 0; slot < slots; slot++) {
            play(slot, cell, nodes, sample, late);
            if (slot == warmup - 1) {
                before = totals(nodes);
            }
            if ((slot + 1) % PROGRESS_SLOTS == 0) {
                progress.accept(PROGRESS_SLOTS);
            }
        }
        progress.accept(slots % PROGRESS_SLOTS);
        return totals(nodes).minus(before);
    }

    private static void play(long slot, Cell cell, Node[] nodes, ScenarioSample sample, PriorityQueue<Reply> late) {
        int grants = cell.begin(slot);
        Queries queries = sample.advance();
        for (int channel = 0; channel < grants; channel++) {
            Node node = cell.granted(channel);
            if (sample.delivers(node.position(), slot)) {
                // No reply comes before the last slot of its airtime.
                double delay = Math.max(sample.delay(node.position(), slot), Math.ceil(node.airtimeSlots()) - 1);
                if (delay < 1) {
                    cell.update(node, slot + delay, slot, Double.POSITIVE_INFINITY);
                } else {
                    late.add(new Reply(slot + delay, node, slot));
                }
            }
        }
        while (!late.isEmpty() && late.element().at < slot + 1) {
            Reply reply = late.remove();
            cell.update(reply.node, reply.at, reply.grantSlot, Double.POSITIVE_INFINITY);
        }
        for (int i = 0; i < queries.count(); i++) {
            cell.query(nodes[queries.node(i)], slot + queries.fraction(i));
        }
    }

    private Totals totals(Node[] nodes) {
        long queryAgeSlots = 0;
        long queriedSlots = 0;
        long grants = 0;
        long deadGrants = 0;
        for (NodeGroup group : scenario.groups()) {
            boolean dead = group.dead();
            for (int k = 0; k < group.ids().size(); k++) {
                Node node = nodes[group.first() + k];
                grants += node.grants();
                deadGrants += dead ? node.grants() : 0;
                queryAgeSlots += dead ? 0 : node.queryAgeSlots();
                queriedSlots += dead ? 0 : node.queriedSlots();
            }
        }
        return new Totals(queryAgeSlots, queriedSlots, grants, deadGrants);
    }
}
