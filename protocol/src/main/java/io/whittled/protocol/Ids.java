package io.whittled.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Locale;
import java.util.Optional;

/** The rule for cell, node and consumer ids, each of which fills one level of a topic. */
public final class Ids {
    /** The longest id, in bytes of UTF-8. */
    public static final int MAX_BYTES = 128;

    private Ids() {}

    /** Says why {@code id} cannot be an id, or nothing if it can. */
    public static Optional<String> problem(String id) {
        if (id.isEmpty()) {
            return Optional.of("is empty");
        }
        for (int i = 0; i < id.length(); ) {
            int codePoint = id.codePointAt(i);
            if (!allows(codePoint)) {
                return Optional.of(
                        codePoint > ' ' && codePoint < 0x7f
                                ? "holds '" + (char) codePoint + "'"
                                : String.format(Locale.ROOT, "holds the character U+%04X", codePoint));
            }
            i += Character.charCount(codePoint);
        }
        boolean tooLong = id.length() > MAX_BYTES / 3 && id.getBytes(UTF_8).length > MAX_BYTES;
        return tooLong ? Optional.of("is longer than " + MAX_BYTES + " bytes") : Optional.empty();
    }

    /** Whether an id may hold this character. MQTT forbids lone surrogates and Unicode's noncharacters too. */
    public static boolean allows(int codePoint) {
        boolean surrogate = codePoint >= Character.MIN_SURROGATE && codePoint <= Character.MAX_SURROGATE;
        boolean noncharacter = (codePoint & 0xfffe) == 0xfffe || (codePoint >= 0xfdd0 && codePoint <= 0xfdef);
        return codePoint != '/'
                && codePoint != '+'
                && codePoint != '#'
                && !Character.isISOControl(codePoint)
                && !surrogate
                && !noncharacter;
    }

    /**
     * Returns {@code id}.
     *
     * @throws IllegalArgumentException if it is not a valid id
     */
    public static String require(String id) {
        Optional<String> problem = problem(id);
        if (problem.isPresent()) {
            throw new IllegalArgumentException("the id " + problem.get());
        }
        return id;
    }
}
