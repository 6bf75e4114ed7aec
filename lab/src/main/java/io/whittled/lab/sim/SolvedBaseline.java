package io.whittled.lab.sim;

import java.util.Arrays;
import java.util.Locale;
import java.util.Optional;

/** What policies are measured against. These are solved for the paper's model, not simulated. */
public enum SolvedBaseline {
    LOWER_BOUND,
    OPTIMAL;

    public String label() {
        return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }

    public static Optional<SolvedBaseline> of(String label) {
        return Arrays.stream(values())
                .filter(baseline -> baseline.label().equals(label))
                .findFirst();
    }
}
