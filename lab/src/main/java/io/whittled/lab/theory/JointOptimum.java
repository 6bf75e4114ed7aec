package io.whittled.lab.theory;

import io.whittled.core.index.IndexWalk;
import io.whittled.core.index.NodeModel;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.function.DoubleConsumer;

/**
 * The best that any policy can do in a small cell, by relative value iteration over all (2·Dm)^N states.
 *
 * <p>Nodes move independently, so an expectation is one pass over the table for each node, and no transition matrix is
 * held. The table has a block for each vector of queries. No action moves the queries, so each block is kept relative
 * to its own first state, and the cost lies between the blocks' least and greatest residuals, weighted by how often
 * each block occurs. Those bounds meet as fast as the ages mix, however slow the query chains are.
 */
public final class JointOptimum {
    public static final int MAX_STATES = 2_000_000;

    /** Each sweep goes only part of the way, or a policy that grants in a fixed cycle would never settle. */
    private static final double DAMPING = 0.8;

    private static final double TOLERANCE = 1e-9;
    private static final int MAX_SWEEPS = 100_000;

    private final List<NodeModel> nodes;
    private final int channels;
    private final int ageCap;
    private final int blockSize;
    private final double[][] relative;
    private final double[][] expected;
    private final double[][] scratch;
    private final double[] best;
    private double lower;
    private double upper;

    private JointOptimum(List<NodeModel> nodes, int channels, int ageCap) {
        this.nodes = nodes;
        this.channels = channels;
        this.ageCap = ageCap;
        blockSize = stride(nodes.size());
        relative = new double[1 << nodes.size()][blockSize];
        expected = new double[1 << nodes.size()][blockSize];
        scratch = new double[nodes.size()][blockSize];
        best = new double[blockSize];
    }

    /** Throws {@link TooLargeException}, at no cost, if a cell of this size cannot be solved. */
    public static void requireSolvable(int nodes, int ageCap) {
        if (ageCap == IndexWalk.NO_CAP) {
            throw new TooLargeException("needs an age_cap: with none, there are infinitely many states");
        }
        BigDecimal states = BigDecimal.valueOf(2L * ageCap).pow(nodes, MathContext.DECIMAL128);
        if (states.doubleValue() > MAX_STATES) {
            throw new TooLargeException(String.format(
                    Locale.ROOT,
                    "has (2 * %d)^%d = " + (states.doubleValue() < 1e15 ? "%.0f" : "%.2e")
                            + " states, and the limit is %d; use fewer nodes, a lower age_cap, or lower-bound",
                    ageCap,
                    nodes,
                    states,
                    MAX_STATES));
        }
    }

    /** Solves the cell to nine digits. {@code progress} hears the share of those digits found so far, from 0 to 1. */
    public static Solution of(List<NodeModel> nodes, int channels, int ageCap, DoubleConsumer progress) {
        requireSolvable(nodes.size(), ageCap);
        if (channels >= nodes.size()) {
            return LowerBound.of(nodes, channels, ageCap);
        }
        JointOptimum cell = new JointOptimum(nodes, channels, ageCap);
        for (int sweep = 0; sweep < MAX_SWEEPS; sweep++) {
            cell.sweep();
            double gap = (cell.upper - cell.lower) / cell.upper;
            if (gap <= TOLERANCE) {
                return Solution.of(nodes, (cell.lower + cell.upper) / 2, channels);
            }
            progress.accept(Math.max(0, Math.log(gap) / Math.log(TOLERANCE)));
        }
        throw new TooLargeException("did not settle in " + MAX_SWEEPS + " sweeps");
    }

    private void sweep() {
        expectQueries();
        lower = 0;
        upper = 0;
        for (int queries = 0; queries < relative.length; queries++) {
            Arrays.fill(best, Double.POSITIVE_INFINITY);
            // A grant is free and never makes a node older, so some best action uses every channel.
            choose(expected[queries], 0, channels);
            charge(queries);
            double[] block = relative[queries];
            double first = best[0];
            double least = first;
            double most = first;
            for (int i = 0; i < blockSize; i++) {
                double residual = best[i] - block[i];
                least = residual < least ? residual : least;
                most = residual > most ? residual : most;
                block[i] += DAMPING * (residual - first);
            }
            lower += frequency(queries) * least;
            upper += frequency(queries) * most;
        }
    }

    private void expectQueries() {
        for (int node = 0; node < nodes.size(); node++) {
            double lambda = nodes.get(node).lambda();
            double gamma = nodes.get(node).gamma();
            double[][] from = node == 0 ? relative : expected;
            for (int queries = 0; queries < from.length; queries++) {
                int withQuery = queries | (1 << node);
                if (withQuery != queries) {
                    for (int i = 0; i < blockSize; i++) {
                        double unasked = from[queries][i];
                        double asked = from[withQuery][i];
                        expected[queries][i] = (1 - lambda) * unasked + lambda * asked;
                        expected[withQuery][i] = gamma * unasked + (1 - gamma) * asked;
                    }
                }
            }
        }
    }

    /** Tries each way to give {@code grants} to the nodes from {@code node} on. Ways that start alike share passes. */
    private void choose(double[] values, int node, int grants) {
        if (node == nodes.size()) {
            for (int i = 0; i < blockSize; i++) {
                best[i] = Math.min(best[i], values[i]);
            }
            return;
        }
        if (grants > 0) {
            choose(expectAge(values, node, nodes.get(node).p()), node + 1, grants - 1);
        }
        if (grants < nodes.size() - node) {
            choose(expectAge(values, node, 0), node + 1, grants);
        }
    }

    private double[] expectAge(double[] values, int node, double delivery) {
        double[] out = scratch[node];
        int stride = stride(node);
        for (int fresh = 0; fresh < blockSize; fresh += stride * ageCap) {
            for (int age = 0; age < ageCap; age++) {
                int at = fresh + age * stride;
                int older = age + 1 < ageCap ? at + stride : at;
                for (int i = 0; i < stride; i++) {
                    out[at + i] = delivery * values[fresh + i] + (1 - delivery) * values[older + i];
                }
            }
        }
        return out;
    }

    private void charge(int queries) {
        for (int node = 0; node < nodes.size(); node++) {
            if (((queries >> node) & 1) == 1) {
                int stride = stride(node);
                for (int at = 0, age = 1; at < blockSize; at += stride, age = age == ageCap ? 1 : age + 1) {
                    for (int i = 0; i < stride; i++) {
                        best[at + i] += age;
                    }
                }
            }
        }
    }

    private double frequency(int queries) {
        double chance = 1;
        for (int node = 0; node < nodes.size(); node++) {
            double share = nodes.get(node).queryShare();
            chance *= ((queries >> node) & 1) == 1 ? share : 1 - share;
        }
        return chance;
    }

    private int stride(int node) {
        return (int) Math.round(Math.pow(ageCap, node));
    }
}
