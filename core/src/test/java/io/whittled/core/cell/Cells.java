package io.whittled.core.cell;

import io.whittled.core.index.IndexWalk;
import io.whittled.core.index.NodeModel;
import io.whittled.core.policy.Policy;
import io.whittled.core.policy.PolicyName;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Makes cells for tests, with one slot to the second. */
final class Cells {
    static final double UNSTAMPED = Double.POSITIVE_INFINITY;

    private Cells() {}

    static CellRules rules(PolicyName policy, int channels, double price, int maxOutstanding, NodeModel... models) {
        return new CellRules(
                new Policy(policy, IndexWalk.NO_CAP, List.of(models), Runnable::run),
                channels,
                price,
                maxOutstanding,
                300,
                1);
    }

    static Cell of(PolicyName policy, int channels) {
        return new Cell(rules(policy, channels, 0, CellRules.NO_LIMIT), true, 1);
    }

    static List<Node> join(Cell cell, int count, NodeRules rules) {
        return Stream.generate(() -> cell.join(rules, null)).limit(count).toList();
    }

    /** Starts the next slot, and returns its grants. */
    static List<Node> next(Cell cell) {
        return IntStream.range(0, cell.begin(cell.slot() + 1))
                .mapToObj(cell::granted)
                .toList();
    }

    /** Runs slots in which the nodes that {@code repliesTo} accepts reply at once. Returns the slots of each node's grants. */
    static Map<Node, List<Long>> run(Cell cell, int slots, Predicate<Node> repliesTo, Runnable eachSlot) {
        Map<Node, List<Long>> grants = new HashMap<>();
        for (int i = 0; i < slots; i++) {
            for (Node node : next(cell)) {
                grants.computeIfAbsent(node, unused -> new ArrayList<>()).add(cell.slot());
                if (repliesTo.test(node)) {
                    cell.update(node, cell.slot() + 0.1, cell.slot(), UNSTAMPED);
                }
            }
            eachSlot.run();
        }
        return grants;
    }

    static Map<Node, List<Long>> run(Cell cell, int slots) {
        return run(cell, slots, node -> true, () -> {});
    }

    static java.util.LongSummaryStatistics gaps(List<Long> slots) {
        return IntStream.range(1, slots.size())
                .mapToLong(i -> slots.get(i) - slots.get(i - 1))
                .summaryStatistics();
    }
}
