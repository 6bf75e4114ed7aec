package io.whittled.core.cell;

import java.util.Arrays;

/** The nodes whose plan is to be made again, soonest first: a heap in which each node knows its place. */
final class PlanAgenda {
    static final int ABSENT = -1;

    private Node[] nodes = new Node[16];
    private long[] slots = new long[16];
    private int size;

    /** The slot of the first node; {@link Node#NEVER} if there is none. */
    long firstSlot() {
        return size == 0 ? Node.NEVER : slots[0];
    }

    Node first() {
        return nodes[0];
    }

    long slotOf(Node node) {
        return node.agendaPlace == ABSENT ? Node.NEVER : slots[node.agendaPlace];
    }

    /** Adds the node, or moves it. */
    void put(Node node, long slot) {
        if (node.agendaPlace == ABSENT && size == nodes.length) {
            nodes = Arrays.copyOf(nodes, 2 * size);
            slots = Arrays.copyOf(slots, 2 * size);
        }
        settle(node.agendaPlace == ABSENT ? size++ : node.agendaPlace, node, slot);
    }

    void remove(Node node) {
        int place = node.agendaPlace;
        node.agendaPlace = ABSENT;
        if (place != ABSENT && place != --size) {
            settle(place, nodes[size], slots[size]);
        }
    }

    private void settle(int from, Node node, long slot) {
        int at = from;
        while (at > 0 && slots[(at - 1) / 2] > slot) {
            at = move((at - 1) / 2, at);
        }
        for (int child = 2 * at + 1; child < size; child = 2 * at + 1) {
            child += child + 1 < size && slots[child + 1] < slots[child] ? 1 : 0;
            if (slots[child] >= slot) {
                break;
            }
            at = move(child, at);
        }
        nodes[at] = node;
        slots[at] = slot;
        node.agendaPlace = at;
    }

    private int move(int from, int to) {
        nodes[to] = nodes[from];
        slots[to] = slots[from];
        nodes[to].agendaPlace = to;
        return from;
    }
}
