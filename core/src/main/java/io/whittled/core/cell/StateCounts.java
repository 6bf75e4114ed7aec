package io.whittled.core.cell;

/** How many nodes are in each state. */
@SuppressWarnings("EnumOrdinal") // An EnumMap would box on the slot path.
final class StateCounts {
    private final int[] counts = new int[NodeState.values().length];

    void add(NodeState state, int change) {
        counts[state.ordinal()] += change;
    }

    int count(NodeState state) {
        return counts[state.ordinal()];
    }
}
