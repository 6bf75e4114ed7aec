package io.whittled.core.cell;

import java.util.function.Consumer;

/** One query that was {@linkplain Cell#ask asked} of a cell, and what has become of it. */
public final class Query {
    /** Only {@link #WAITING} changes, and only once. */
    public enum Outcome {
        WAITING,
        /** The node's reading meets its {@code max_age}, or it named none. */
        FRESH,
        /** No reading met its {@code max_age} in time. */
        STALE
    }

    final Node node;
    final double askedAt;

    /** The earliest date of a reading that will do. */
    final double freshFrom;

    final double deadline;
    final Consumer<Query> onAnswer;
    Outcome outcome = Outcome.WAITING;

    /** Orders queries that have one deadline. */
    long number;

    /** Whether it is the node's first in its slot, which is the one that the cell's totals count. */
    boolean counted;

    Query(Node node, double askedAt, double freshFrom, double deadline, Consumer<Query> onAnswer) {
        this.node = node;
        this.askedAt = askedAt;
        this.freshFrom = freshFrom;
        this.deadline = deadline;
        this.onAnswer = onAnswer;
    }

    public Outcome outcome() {
        return outcome;
    }

    public Node node() {
        return node;
    }

    public double askedAt() {
        return askedAt;
    }

    boolean isMet() {
        return freshFrom == Double.NEGATIVE_INFINITY || node.sampledAt >= freshFrom;
    }
}
