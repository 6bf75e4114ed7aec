package io.whittled.core.cell;

import io.whittled.core.learn.LearnedModel;
import io.whittled.core.learn.NodeLearner;
import org.jspecify.annotations.Nullable;

/**
 * A copy of what the cell knows of one node, safe to hand to another thread.
 *
 * @param ageSlots D, which counts from when the node joined until it is first heard
 * @param sampledAt NaN if it has not been heard
 * @param index weighted, and never negative
 * @param nextDue when its next timed query is due, or NaN
 */
public record NodeView(
        NodeState state,
        GrantReason reason,
        NodeRules rules,
        long ageSlots,
        double sampledAt,
        double index,
        @Nullable LearnedModel learned,
        double nextDue,
        double airtimeSlots,
        long grants,
        long misses,
        long updates,
        long queries,
        long queryAgeSlots,
        long queriedSlots) {

    static NodeView of(Node node, long slot, double goingPrice, GrantReason reason) {
        double index = Math.max(0, node.index(slot, goingPrice));
        NodeLearner learner = node.learner;
        double nextDue = Double.NaN;
        for (int i = 0; learner != null && i < learner.demand().timerCount(); i++) {
            double tick = learner.demand().timer(i).nextDue((double) slot);
            nextDue = i == 0 ? tick : Math.min(nextDue, tick);
        }
        return new NodeView(
                node.state,
                reason,
                node.rules,
                node.age(slot),
                node.sampledAt,
                index,
                learner == null ? null : learner.learned(slot),
                nextDue,
                node.airtimeSlots(),
                node.grants,
                node.misses,
                node.updates,
                node.queries,
                node.queryAgeSlots,
                node.queriedSlots);
    }
}
