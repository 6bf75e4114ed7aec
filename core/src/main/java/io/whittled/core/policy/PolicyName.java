package io.whittled.core.policy;

import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** The ranking policies, by the names that users give them. */
public enum PolicyName {
    ADAPTIVE,
    WHITTLE,
    DISCOUNTED_WHITTLE,
    AOI_WHITTLE,
    GREEDY,
    MAX_AGE,
    ROUND_ROBIN,
    ON_DEMAND;

    public String label() {
        return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }

    public static List<String> labels() {
        return Arrays.stream(values()).map(PolicyName::label).toList();
    }

    public static Optional<PolicyName> of(String label) {
        return Arrays.stream(values())
                .filter(name -> name.label().equals(label))
                .findFirst();
    }
}
