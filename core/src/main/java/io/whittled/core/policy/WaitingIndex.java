package io.whittled.core.policy;

/**
 * The index of a node for which a query waits. The manual's page on {@code adaptive} derives it.
 *
 * <p>A held query costs what it would if it were asked again in every slot: the node's age. So it is on the scale of
 * every other query, and no number of queries can claim more than a consumer who never stops asking.
 */
public final class WaitingIndex {
    private WaitingIndex() {}

    /**
     * The Whittle index for a consumer who never gives up, and after each reply comes back when the age is
     * {@code firstAge}. It is exact.
     */
    public static double patient(double p, long age, long firstAge) {
        double quiet = (double) Math.min(firstAge, age);
        return p / 2 * (age * (age + (2 - p) / p) + quiet * (quiet - 1));
    }

    /**
     * The index with a deadline: a grant is worth no more than it saves until then, and afterwards.
     *
     * @param slotsLeft the slots of waiting that a reply to this slot's grant would save
     * @param ordinary the node's index for the queries that are yet to come
     */
    public static double of(double p, long age, long firstAge, double slotsLeft, double ordinary) {
        double saved = p * slotsLeft * (age + (slotsLeft + 1) / 2);
        return Math.max(ordinary, Math.min(patient(p, age, firstAge), ordinary + saved));
    }
}
