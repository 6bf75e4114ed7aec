package io.whittled.lab.theory;

import java.math.BigInteger;

/**
 * The number {@code mantissa}·2^{@code exponent}. Each result is cut to the {@code bits} of its left operand.
 *
 * <p>{@code BigDecimal} would do the same job, but it rounds by dividing, where this shifts.
 */
record WideFloat(BigInteger mantissa, int exponent, int bits) {
    private static final int DOUBLE_BITS = 53;

    WideFloat {
        int excess = mantissa.bitLength() - bits;
        if (excess > 0) {
            mantissa = mantissa.shiftRight(excess);
            exponent += excess;
        }
    }

    /** A finite double, exactly. */
    static WideFloat of(double value, int bits) {
        int exponent = Math.getExponent(value) - (DOUBLE_BITS - 1);
        long mantissa = (long) Math.scalb(value, -exponent);
        int zeros = mantissa == 0 ? 0 : Long.numberOfTrailingZeros(mantissa);
        return new WideFloat(BigInteger.valueOf(mantissa >> zeros), exponent + zeros, bits);
    }

    WideFloat plus(WideFloat other) {
        if (other.signum() == 0 || (signum() != 0 && magnitude() - other.magnitude() > bits)) {
            return this;
        }
        if (signum() == 0 || other.magnitude() - magnitude() > bits) {
            return other;
        }
        int lowest = Math.min(exponent, other.exponent);
        return new WideFloat(
                mantissa.shiftLeft(exponent - lowest).add(other.mantissa.shiftLeft(other.exponent - lowest)),
                lowest,
                bits);
    }

    WideFloat plus(long whole) {
        return plus(new WideFloat(BigInteger.valueOf(whole), 0, bits));
    }

    WideFloat minus(WideFloat other) {
        return plus(other.negated());
    }

    WideFloat negated() {
        return new WideFloat(mantissa.negate(), exponent, bits);
    }

    /** One less this. */
    WideFloat complement() {
        return negated().plus(1);
    }

    WideFloat times(WideFloat other) {
        return new WideFloat(mantissa.multiply(other.mantissa), exponent + other.exponent, bits);
    }

    WideFloat times(long whole) {
        return new WideFloat(mantissa.multiply(BigInteger.valueOf(whole)), exponent, bits);
    }

    WideFloat over(WideFloat other) {
        int shift = bits + other.mantissa.bitLength() - mantissa.bitLength() + 1;
        return new WideFloat(mantissa.shiftLeft(shift).divide(other.mantissa), exponent - shift - other.exponent, bits);
    }

    WideFloat power(int n) {
        WideFloat result = of(1, bits);
        for (int bit = Integer.highestOneBit(n); bit > 0; bit >>= 1) {
            result = result.times(result);
            result = (n & bit) == 0 ? result : result.times(this);
        }
        return result;
    }

    int signum() {
        return mantissa.signum();
    }

    /** About log₂ of its size. Meaningless for zero. */
    int magnitude() {
        return mantissa.bitLength() + exponent;
    }

    double toDouble() {
        int shift = Math.max(0, mantissa.bitLength() - Long.SIZE);
        return Math.scalb(mantissa.shiftRight(shift).doubleValue(), exponent + shift);
    }
}
