package io.whittled.lab.scenario;

import java.util.BitSet;
import java.util.List;

/** Whether a node's updates get through. */
public sealed interface Delivery {
    /** Each grant is answered with chance p. */
    record Fixed(double p) implements Delivery {}

    /** The group's k-th node takes column k, and slot t row t; both wrap round. */
    record Recorded(List<BitSet> columns, int rows) implements Delivery {}

    /** Never answers. {@code claimedP} is what the paper's policies are told. */
    record Dead(double claimedP) implements Delivery {}
}
