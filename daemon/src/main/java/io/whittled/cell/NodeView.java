package io.whittled.cell;

import io.whittled.learn.Learned;
import io.whittled.learn.Learner;
import org.jspecify.annotations.Nullable;

/**
 * A copy of what the cell knows of one node, safe to hand to another thread.
 *
 * @param ageSlots D, which counts from when the node joined until it is first heard
 * @param sampledAt NaN if it has not been heard
 * @param index weighted, and never negative
 * @param nextBeat when its next timed query is due, or NaN
 */
public record NodeView(
        NodeState state,
        Reason reason,
        NodeRules rules,
        long ageSlots,
        double sampledAt,
        double index,
        @Nullable Learned learned,
        double nextBeat,
        long grants,
        long misses,
        long updates,
        long queries,
        long queryAgeSlots,
        long queriedSlots) {

    static NodeView of(Node node, long slot, double goingPrice, Reason reason) {
        double index = Math.max(0, node.index(slot, goingPrice));
        Learner learner = node.learner;
        double nextBeat = Double.NaN;
        for (int i = 0; learner != null && i < learner.demand().rhythmCount(); i++) {
            double beat = learner.demand().rhythm(i).nextBeat((double) slot);
            nextBeat = i == 0 ? beat : Math.min(nextBeat, beat);
        }
        return new NodeView(
                node.state,
                reason,
                node.rules,
                node.age(slot),
                node.sampledAt,
                index,
                learner == null ? null : learner.learned(slot),
                nextBeat,
                node.grants,
                node.misses,
                node.updates,
                node.queries,
                node.queryAgeSlots,
                node.queriedSlots);
    }
}
