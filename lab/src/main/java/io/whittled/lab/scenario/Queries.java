package io.whittled.lab.scenario;

import java.util.Arrays;

/** The queries of one slot. A node with several consumers may be in it more than once. Reused from slot to slot. */
public final class Queries {
    int[] nodes = new int[64];
    double[] fractions = new double[64];
    int count;

    public int count() {
        return count;
    }

    public int node(int i) {
        return nodes[i];
    }

    /** How far into the slot the query comes, from 0 to 1. */
    public double fraction(int i) {
        return fractions[i];
    }

    void makeRoom(int more) {
        if (count + more > nodes.length) {
            nodes = Arrays.copyOf(nodes, 2 * (count + more));
            fractions = Arrays.copyOf(fractions, nodes.length);
        }
    }

    void add(int node, double fraction) {
        makeRoom(1);
        nodes[count] = node;
        fractions[count++] = fraction;
    }
}
