package io.whittled.core.cell;

import java.util.Arrays;

/**
 * A list that is filled and cut back in every slot. It does not clear what is cut, which made {@code ArrayList} a
 * noticeable part of a small cell's slot; a stale entry only keeps a node's memory until it is written over.
 */
final class NodeList {
    private Node[] nodes = new Node[64];
    private int size;

    int size() {
        return size;
    }

    Node get(int at) {
        return nodes[at];
    }

    void set(int at, Node node) {
        nodes[at] = node;
    }

    void add(Node node) {
        if (size == nodes.length) {
            nodes = Arrays.copyOf(nodes, 2 * size);
        }
        nodes[size++] = node;
    }

    void cutTo(int newSize) {
        size = newSize;
    }
}
