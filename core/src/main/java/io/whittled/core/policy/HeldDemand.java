package io.whittled.core.policy;

/** The queries that wait for one node, as far as its index depends on them. Their number does not count. */
public interface HeldDemand {
    /** When the oldest was asked. */
    double since();

    /** The node's age in the first slot in which a grant could be ranked for them. */
    long firstAge();

    /** When the last of them gives up. */
    double until();
}
