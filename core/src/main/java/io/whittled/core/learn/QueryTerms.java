package io.whittled.core.learn;

/**
 * What a consumer asks of an answer.
 *
 * @param maxAgeSlots how long before the query the reading may have been taken; infinite if it names no such age
 * @param waitSlots how long the answer may be held for such a reading
 */
public record QueryTerms(double maxAgeSlots, double waitSlots) {
    /** The freshest reading that there is, at once. */
    public static final QueryTerms NONE = new QueryTerms(Double.POSITIVE_INFINITY, 0);

    public QueryTerms {
        if (!(maxAgeSlots >= 0 && waitSlots >= 0)) {
            throw new IllegalArgumentException(
                    "max_age and wait must be 0 or more; got " + maxAgeSlots + " and " + waitSlots + " slots");
        }
    }

    /** Whether a reading that is too old makes the query wait for a poll. */
    public boolean mayWait() {
        return hasMaxAge() && waitSlots > 0;
    }

    public boolean hasMaxAge() {
        return maxAgeSlots != Double.POSITIVE_INFINITY;
    }
}
