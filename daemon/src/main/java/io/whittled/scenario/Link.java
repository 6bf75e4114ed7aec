package io.whittled.scenario;

import java.util.BitSet;
import java.util.List;

/** Whether a node's updates get through. */
public sealed interface Link {
    /** Each grant is answered with chance p. */
    record Fixed(double p) implements Link {}

    /** The group's k-th node takes column k, and slot t row t; both wrap round. */
    record Recorded(List<BitSet> columns, int rows) implements Link {}

    /** Never answers. {@code claimedP} is what the paper's policies are told. */
    record Dead(double claimedP) implements Link {}
}
