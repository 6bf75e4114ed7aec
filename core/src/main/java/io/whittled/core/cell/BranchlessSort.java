package io.whittled.core.cell;

/**
 * Puts a few bids in order by counting, for each, how many beat it. That takes more comparisons than the heap of
 * {@link TopNodes} would, but no branch, and the processor cannot predict the heap's.
 */
final class BranchlessSort {
    /** The work grows with the square of this. */
    static final int MAX_BIDS = 24;

    /** The bits of the scores, which order as the scores do, since none is negative. */
    private final long[] keys = new long[MAX_BIDS];

    private final long[] turns = new long[MAX_BIDS];
    private final int[] positions = new int[MAX_BIDS];
    private final int[] byRank = new int[MAX_BIDS];
    private int size;

    /** Takes a score of zero or more, and a turn that no other bid has. */
    void add(int position, double score, long turn) {
        // The absolute value makes -0.0 into 0.0.
        keys[size] = Double.doubleToRawLongBits(Math.abs(score));
        turns[size] = turn;
        positions[size++] = position;
    }

    /** Ranks the bids, highest score and then earliest turn first, returns their number, and starts a new list. */
    int close() {
        int count = size;
        for (int i = 0; i < count; i++) {
            long key = keys[i];
            long turn = turns[i];
            long ahead = 0;
            for (int k = 0; k < count; k++) {
                long earlier = (turns[k] - turn) >>> 63;
                ahead += (key - keys[k] - earlier) >>> 63;
            }
            byRank[(int) ahead] = positions[i];
        }
        size = 0;
        return count;
    }

    int position(int rank) {
        return byRank[rank];
    }
}
