package io.whittled.lab.theory;

/** A steady state in wide arithmetic, which refuses a ζ that it has too few bits for. */
abstract class WideSteadyState implements SteadyState<WideFloat> {
    /** ΔA must stand this many bits clear of the last bit of A. */
    private static final int GUARD_BITS = 96;

    /** The state that a threshold passed is visited too rarely to show at this width. */
    static final class TooNarrowException extends RuntimeException {
        private static final long serialVersionUID = 1L;
    }

    @Override
    public final WideFloat zeta(Averages<WideFloat> raised, Averages<WideFloat> current) {
        WideFloat saved = current.grants().minus(raised.grants());
        if (saved.signum() <= 0 || current.grants().magnitude() - saved.magnitude() > saved.bits() - GUARD_BITS) {
            throw new TooNarrowException();
        }
        return raised.cost().minus(current.cost()).over(saved);
    }

    @Override
    public final int compare(WideFloat left, WideFloat right) {
        return left.minus(right).signum();
    }

    @Override
    public final double toDouble(WideFloat number) {
        return number.toDouble();
    }
}
