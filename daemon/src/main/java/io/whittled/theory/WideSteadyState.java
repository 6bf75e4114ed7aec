package io.whittled.theory;

/** A steady state in wide arithmetic, which refuses a ζ that it has too few bits for. */
abstract class WideSteadyState implements SteadyState<Wide> {
    /** ΔA must stand this many bits clear of the last bit of A. */
    private static final int GUARD_BITS = 96;

    /** The state that a threshold passed is visited too rarely to show at this width. */
    static final class TooNarrowException extends RuntimeException {
        private static final long serialVersionUID = 1L;
    }

    @Override
    public final Wide zeta(Averages<Wide> raised, Averages<Wide> current) {
        Wide saved = current.grants().minus(raised.grants());
        if (saved.signum() <= 0 || current.grants().magnitude() - saved.magnitude() > saved.bits() - GUARD_BITS) {
            throw new TooNarrowException();
        }
        return raised.cost().minus(current.cost()).over(saved);
    }

    @Override
    public final int compare(Wide left, Wide right) {
        return left.minus(right).signum();
    }

    @Override
    public final double toDouble(Wide number) {
        return number.toDouble();
    }
}
