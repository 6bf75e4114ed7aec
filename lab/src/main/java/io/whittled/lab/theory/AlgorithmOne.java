package io.whittled.lab.theory;

import io.whittled.core.index.NodeModel;
import java.util.Arrays;
import java.util.Optional;

/**
 * Whittle indices by Algorithm 1 of Liu and Chen (arXiv 2411.02108), with the corrections in docs/method/errata.md.
 *
 * <p>Each index is ζ = ΔJ/ΔA between two policies that differ in one state. ΔA is about the chance of that state, which
 * can fall geometrically with its age, so no fixed width is enough. {@link #indices} widens the arithmetic until every
 * ΔA shows, and answers only when a second, wider pass gives the same table.
 */
public final class AlgorithmOne {
    /** The largest age cap that {@link #indices} takes. */
    public static final int MAX_CAP = 10_000;

    /** The width is at most this, which bounds the time. */
    private static final int MAX_BITS = 1 << 15;

    /** The width times the age cap is at most this, which bounds the memory. */
    private static final int MAX_TABLE_BITS = 1 << 24;

    private static final int CHECK_BITS = 64;
    private static final double AGREEMENT = 1e-14;

    /** An index within this many bits of the nudge is the nudge's own doing. */
    private static final int NUDGE_ECHO_BITS = 30;

    private AlgorithmOne() {}

    /**
     * The index of every state, as {@code [query][age]} with ages from 1 to the cap, for any valid model.
     *
     * @throws TooLargeException if the cap, or the width that this model needs, is past the limit
     */
    public static double[][] indices(NodeModel model, int ageCap) {
        if (ageCap > MAX_CAP) {
            throw new TooLargeException("takes an age cap of at most " + MAX_CAP);
        }
        int mostBits = Math.min(MAX_BITS, MAX_TABLE_BITS / checked(ageCap));
        // From the start, 1 − λ and its like are exact: two passes that both rounded λ away could agree and be wrong.
        int bits = 2 * WideModel.nudgeBits(model) + CHECK_BITS;
        while (bits <= mostBits) {
            int width = bits;
            Optional<double[][]> confirmed = pass(model, ageCap, width)
                    .flatMap(first -> pass(model, ageCap, width + CHECK_BITS).filter(second -> agree(first, second)));
            if (confirmed.isPresent()) {
                return confirmed.get();
            }
            bits = bits == mostBits ? Integer.MAX_VALUE : Math.min(2 * bits, mostBits);
        }
        throw new TooLargeException("needs numbers of more than " + mostBits + " bits for this node, which is the limit"
                + " at an age cap of " + ageCap + ": some of its states are visited too rarely");
    }

    /**
     * The algorithm in plain doubles and O(Dm²), for comparison only. Where a state is rarely visited, as at γ = 0.99,
     * the result is wrong and nothing says so.
     */
    public static double[][] indicesInDoubles(NodeModel model, int ageCap) {
        return walk(new DoubleSteadyState(model, checked(ageCap)), model, ageCap);
    }

    private static Optional<double[][]> pass(NodeModel model, int ageCap, int bits) {
        WideModel wide = WideModel.of(model, bits);
        double[][] index;
        try {
            index = walk(
                    model.p() == 1 ? new ErrorFreeSteadyState(wide, ageCap) : new ErrorProneSteadyState(wide, ageCap),
                    model,
                    ageCap);
        } catch (WideSteadyState.TooNarrowException e) {
            return Optional.empty();
        }
        if (model.gamma() == 1) {
            // No query follows a query, so a grant in that state can be worth exactly nothing.
            double echo = Math.scalb(1.0, NUDGE_ECHO_BITS - WideModel.nudgeBits(model));
            Arrays.setAll(index[1], age -> Math.abs(index[1][age]) < echo ? 0 : index[1][age]);
        }
        return Optional.of(index);
    }

    /** Every state is visited and so every step changes A: the paper's H̄ is always H + 1. */
    private static <T> double[][] walk(SteadyState<T> steady, NodeModel model, int ageCap) {
        boolean memoryless = 1 - model.lambda() == model.gamma() && 1 - model.gamma() == model.lambda();
        double[][] index = new double[2][ageCap + 1];
        int h0 = 1;
        int h1 = 1;
        Averages<T> current = steady.averages(h0, h1);
        while (h0 <= ageCap || h1 <= ageCap) {
            boolean raise0 = h0 <= ageCap;
            boolean raise1 = h1 <= ageCap;
            Averages<T> next;
            if (raise0 && raise1 && !memoryless) {
                Averages<T> with0 = steady.averages(h0 + 1, h1);
                Averages<T> with1 = steady.averages(h0, h1 + 1);
                // On a tie, the other threshold moves in the next round, at the same price.
                raise0 = steady.compare(steady.zeta(with0, current), steady.zeta(with1, current)) <= 0;
                raise1 = !raise0;
                next = raise0 ? with0 : with1;
            } else {
                next = steady.averages(raise0 ? h0 + 1 : h0, raise1 ? h1 + 1 : h1);
            }
            double price = steady.toDouble(steady.zeta(next, current));
            if (raise0) {
                index[0][h0++] = price;
            }
            if (raise1) {
                index[1][h1++] = price;
            }
            current = next;
        }
        return index;
    }

    private static boolean agree(double[][] first, double[][] second) {
        for (int query = 0; query <= 1; query++) {
            for (int age = 1; age < first[query].length; age++) {
                if (!(Math.abs(first[query][age] - second[query][age]) <= AGREEMENT * second[query][age])) {
                    return false;
                }
            }
        }
        return true;
    }

    private static int checked(int ageCap) {
        if (ageCap < 2) {
            throw new IllegalArgumentException("the age cap must be 2 or more");
        }
        return ageCap;
    }
}
