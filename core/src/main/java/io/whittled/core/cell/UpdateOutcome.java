package io.whittled.core.cell;

/** What became of an update. */
public enum UpdateOutcome {
    /** It is now the node's newest reading. */
    NEWEST,
    /** The node already has a newer reading. */
    OLDER,
    /** It names a slot that this cell has not reached. Nothing changed. */
    IMPOSSIBLE
}
