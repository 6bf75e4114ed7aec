package io.whittled.lab.theory;

import io.whittled.core.index.NodeModel;
import java.util.List;

/** The long-run averages of a cell that is solved, not simulated. */
public record Solution(double esqaoi, double agePerQuery, double grantsPerSlot) {
    /** From the cost of all nodes together, a slot. */
    static Solution of(List<NodeModel> nodes, double cost, double grantsPerSlot) {
        double queries = nodes.stream().mapToDouble(NodeModel::queryShare).sum();
        return new Solution(cost / nodes.size(), cost / queries, grantsPerSlot);
    }
}
