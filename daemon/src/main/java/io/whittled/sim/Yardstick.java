package io.whittled.sim;

import java.util.Arrays;
import java.util.Locale;
import java.util.Optional;

/** What policies are measured against. These are solved for the paper's model, not simulated. */
public enum Yardstick {
    LOWER_BOUND,
    OPTIMAL;

    public String label() {
        return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }

    public static Optional<Yardstick> of(String label) {
        return Arrays.stream(values())
                .filter(yardstick -> yardstick.label().equals(label))
                .findFirst();
    }
}
