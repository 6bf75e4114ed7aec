package io.whittled.theory;

import java.math.BigInteger;

/**
 * The number {@code mantissa}·2^{@code exponent}. Each result is cut to the {@code bits} of its left operand.
 *
 * <p>{@code BigDecimal} would do the same job, but it rounds by dividing, where this shifts.
 */
record Wide(BigInteger mantissa, int exponent, int bits) {
    private static final int DOUBLE_BITS = 53;

    Wide {
        int excess = mantissa.bitLength() - bits;
        if (excess > 0) {
            mantissa = mantissa.shiftRight(excess);
            exponent += excess;
        }
    }

    /** A finite double, exactly. */
    static Wide of(double value, int bits) {
        int exponent = Math.getExponent(value) - (DOUBLE_BITS - 1);
        long mantissa = (long) Math.scalb(value, -exponent);
        int zeros = mantissa == 0 ? 0 : Long.numberOfTrailingZeros(mantissa);
        return new Wide(BigInteger.valueOf(mantissa >> zeros), exponent + zeros, bits);
    }

    Wide plus(Wide other) {
        if (other.signum() == 0 || (signum() != 0 && magnitude() - other.magnitude() > bits)) {
            return this;
        }
        if (signum() == 0 || other.magnitude() - magnitude() > bits) {
            return other;
        }
        int lowest = Math.min(exponent, other.exponent);
        return new Wide(
                mantissa.shiftLeft(exponent - lowest).add(other.mantissa.shiftLeft(other.exponent - lowest)),
                lowest,
                bits);
    }

    Wide plus(long whole) {
        return plus(new Wide(BigInteger.valueOf(whole), 0, bits));
    }

    Wide minus(Wide other) {
        return plus(other.negated());
    }

    Wide negated() {
        return new Wide(mantissa.negate(), exponent, bits);
    }

    /** One less this. */
    Wide complement() {
        return negated().plus(1);
    }

    Wide times(Wide other) {
        return new Wide(mantissa.multiply(other.mantissa), exponent + other.exponent, bits);
    }

    Wide times(long whole) {
        return new Wide(mantissa.multiply(BigInteger.valueOf(whole)), exponent, bits);
    }

    Wide over(Wide other) {
        int shift = bits + other.mantissa.bitLength() - mantissa.bitLength() + 1;
        return new Wide(mantissa.shiftLeft(shift).divide(other.mantissa), exponent - shift - other.exponent, bits);
    }

    Wide power(int n) {
        Wide result = of(1, bits);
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
