package io.whittled.core.cell;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Spots nodes that are bound to score as the last one did, without touching them. Nodes that joined together and have
 * not been heard tie in their tens of thousands, right at the cutoff, where none of them can sleep.
 */
final class TieCache {
    private @Nullable Object[] curves = {};
    private double[] scales = {};
    private long[] sampledSlots = {};
    private long[] turns = {};
    private @Nullable Object curve;
    private double scale;
    private long sampledSlot;
    private double score;

    void grow(int size) {
        curves = Arrays.copyOf(curves, size);
        scales = Arrays.copyOf(scales, size);
        sampledSlots = Arrays.copyOf(sampledSlots, size);
        turns = Arrays.copyOf(turns, size);
    }

    void newSlot() {
        curve = null;
    }

    /** Something has happened to the node, so it ties with no other until it has been scored again. */
    void forget(int position) {
        curves[position] = null;
    }

    void scored(Node node, long slot, double nodeScore) {
        boolean plain = nodeScore >= 0
                && nodeScore < Node.CALLED
                && node.waiting == null
                && node.querySlot < slot - 1
                && node.rules.booking() == null;
        Object own = plain ? node.ranker.curve(slot) : null;
        curves[node.position] = own;
        if (own != null) {
            curve = own;
            // The sign sets apart nodes that await their first poll, which the price does not hold back.
            scale = scales[node.position] =
                    node.ranker.scale() * (node.grantSlot == Node.LONG_AGO ? -node.weight : node.weight);
            sampledSlot = sampledSlots[node.position] = node.sampledSlot;
            turns[node.position] = node.turn;
            score = nodeScore;
        }
    }

    /** Whether the node is bound to tie with the last one scored, and would lose with that score. */
    @SuppressWarnings("ReferenceEquality") // Curves are shared, and comparing them by value would cost what this saves.
    boolean loses(int position, TopNodes winners) {
        return curve != null
                && curves[position] == curve
                && sampledSlots[position] == sampledSlot
                && scales[position] == scale
                && !winners.admits(score, turns[position]);
    }

    double score() {
        return score;
    }
}
