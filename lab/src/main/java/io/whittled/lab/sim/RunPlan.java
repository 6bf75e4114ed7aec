package io.whittled.lab.sim;

import java.util.SplittableRandom;

/**
 * How much to simulate.
 *
 * @param slots in each run, the warm-up included
 */
public record RunPlan(long slots, long warmup, int runs, long seed) {
    public RunPlan {
        if (warmup < 0 || slots <= warmup || runs < 1) {
            throw new IllegalArgumentException("a plan needs at least one run, and more slots than its warm-up");
        }
    }

    /** The first run takes the seed itself, so that {@code fleet} with that seed meets the same sample. */
    public long seedOf(int run) {
        return run == 0 ? seed : new SplittableRandom(seed).nextLong() + run;
    }
}
