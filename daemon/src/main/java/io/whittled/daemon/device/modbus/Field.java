package io.whittled.daemon.device.modbus;

import java.math.BigDecimal;

/**
 * One named value of a unit.
 *
 * @param swappedWords whether its least significant register comes first
 * @param swappedBytes whether the low byte of each register comes first
 * @param bit the one bit of the number that is wanted, 0 being the least significant; or {@link #WHOLE}
 */
public record Field(
        String name,
        Span span,
        FieldType type,
        boolean swappedWords,
        boolean swappedBytes,
        int bit,
        BigDecimal scale,
        BigDecimal offset) {
    public static final int WHOLE = -1;

    /** A number with more digits than this before or after its point is written with an exponent. */
    private static final int MAX_PLAIN_DIGITS = 24;

    /** Its value as JSON, from the reply to a read of exactly its span. */
    public String json(byte[] reply) {
        if (span.table().holdsBits()) {
            return Boolean.toString(span.value(reply, 0) == 1);
        }
        long bits = 0;
        for (int i = 0; i < span.count(); i++) {
            int word = span.value(reply, swappedWords ? span.count() - 1 - i : i);
            bits = bits << 16 | (swappedBytes ? Character.reverseBytes((char) word) : word);
        }
        if (bit != WHOLE) {
            return Boolean.toString(((bits >>> bit) & 1) == 1);
        }
        BigDecimal number = type.number(bits);
        if (number == null) {
            return "null";
        }
        BigDecimal value = number.multiply(scale).add(offset).stripTrailingZeros();
        return Math.abs(value.scale()) > MAX_PLAIN_DIGITS ? value.toString() : value.toPlainString();
    }
}
