package io.whittled.core.policy;

/**
 * Corrects the index of bursty queries for a grant that takes effect late: after a wait for a channel and its own airtime.
 *
 * <p>After d slots, the query of now still holds with chance m = (1 − λ − γ)^d, and otherwise says nothing. So the index is
 * m times the paper's, plus 1 − m times that of plain age. Without the second part an idle node would be left to age, and
 * every burst of queries would begin with d slots of a very old reading.
 */
final class DelayedIndex {
    private final double delaySlots;
    private double memory = 1;
    private double p;
    private double lambda;
    private double queryShare;

    DelayedIndex(double delaySlots) {
        this.delaySlots = delaySlots;
    }

    void learn(double newP, double newLambda, double gamma) {
        p = newP;
        lambda = newLambda;
        queryShare = lambda / (lambda + gamma);
        memory = Math.pow(Math.max(0, 1 - lambda - gamma), delaySlots);
    }

    double correct(double paperIndex, long age) {
        // A grant saves the age until the next one, which comes in about as long again, or when a burst calls for it.
        double savingSlots = 1 / (2.0 / age + memory * lambda);
        return memory * paperIndex + (1 - memory) * queryShare * age * (p * savingSlots + 1 - p / 2);
    }
}
