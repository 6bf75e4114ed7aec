package io.whittled.core.cell;

import io.whittled.core.index.IndexWalk;

/** Adds up the ages that queries get. A node's queries in one slot count once, at the age that it has when the slot ends. */
final class QueryAges {
    private final NodeList queried = new NodeList();
    private long cap;
    private long ageSlots;
    private long queriedSlots;

    void capAt(int ageCap) {
        cap = ageCap == IndexWalk.NO_CAP ? Long.MAX_VALUE : ageCap;
    }

    /** Notes a query that is answered at once. */
    void chargeAtSlotEnd(Node node) {
        if (!node.inQueried) {
            node.inQueried = true;
            queried.add(node);
        }
    }

    void endSlot() {
        for (int i = 0; i < queried.size(); i++) {
            Node node = queried.get(i);
            node.inQueried = false;
            charge(node, node.querySlot);
        }
        queried.cutTo(0);
    }

    /** Counts a query that is answered in this slot. */
    void charge(Node node, long slot) {
        long age = Math.min(cap, node.age(slot + 1));
        node.queryAgeSlots += age;
        node.queriedSlots++;
        ageSlots += age;
        queriedSlots++;
    }

    long ageSlots() {
        return ageSlots;
    }

    long queriedSlots() {
        return queriedSlots;
    }
}
