package io.whittled.daemon.device.modbus;

import java.math.BigDecimal;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** How a number is kept in registers. */
public enum FieldType {
    INT16(1),
    UINT16(1),
    FLOAT16(1),
    INT32(2),
    UINT32(2),
    FLOAT32(2),
    INT64(4),
    UINT64(4),
    FLOAT64(4);

    private final int registers;

    FieldType(int registers) {
        this.registers = registers;
    }

    public int registers() {
        return registers;
    }

    public boolean isFloat() {
        return this == FLOAT16 || this == FLOAT32 || this == FLOAT64;
    }

    public String label() {
        return name().toLowerCase(Locale.ROOT);
    }

    /** Null for NaN and the infinities, by which devices say that they have no value. */
    @Nullable
    BigDecimal number(long bits) {
        return switch (this) {
            case INT16 -> new BigDecimal((short) bits);
            case INT32 -> new BigDecimal((int) bits);
            case UINT16, UINT32, INT64 -> BigDecimal.valueOf(bits);
            case UINT64 -> new BigDecimal(Long.toUnsignedString(bits));
            case FLOAT16 -> shortest(half((int) bits));
            case FLOAT32 -> shortest(Float.intBitsToFloat((int) bits));
            case FLOAT64 -> {
                double value = Double.longBitsToDouble(bits);
                yield Double.isFinite(value) ? BigDecimal.valueOf(value) : null;
            }
        };
    }

    /** By way of its text, so that 230.1 does not become 230.10000610351562. */
    private static @Nullable BigDecimal shortest(float value) {
        return Float.isFinite(value) ? new BigDecimal(Float.toString(value)) : null;
    }

    /** IEEE 754's binary16. */
    private static float half(int bits) {
        int exponent = (bits >> 10) & 0x1F;
        int fraction = bits & 0x3FF;
        float size = exponent == 0x1F
                ? Float.NaN
                : exponent == 0 ? Math.scalb((float) fraction, -24) : Math.scalb(1024f + fraction, exponent - 25);
        return (bits & 0x8000) == 0 ? size : -size;
    }
}
