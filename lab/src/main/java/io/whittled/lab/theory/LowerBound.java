package io.whittled.lab.theory;

import static java.util.stream.Collectors.counting;
import static java.util.stream.Collectors.groupingBy;

import io.whittled.core.index.BestResponse;
import io.whittled.core.index.IndexWalk;
import io.whittled.core.index.NodeModel;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.function.ToDoubleFunction;

/**
 * The least cost of a cell that must keep to M grants a slot only on average. No real policy does better.
 *
 * <p>At a price C each node takes its own best thresholds, and together they ask for fewer grants as C rises. Bisection
 * finds the price at which that demand crosses M. The optimum mixes the policies on its two sides to spend exactly M.
 */
public final class LowerBound {
    private static final double TOLERANCE = 1e-12;

    /** Enough to close in on a price of 0, which no relative tolerance does. */
    private static final int MAX_HALVINGS = 200;

    private record Kind(NodeModel model, long count, BestResponse response) {}

    private record Market(double price, List<Kind> kinds) {
        /** Each walk resumes from this lower price. */
        Market at(double higher, int ageCap) {
            return new Market(
                    higher,
                    kinds.stream()
                            .map(kind -> new Kind(
                                    kind.model,
                                    kind.count,
                                    IndexWalk.respond(kind.model, ageCap, higher, kind.response)))
                            .toList());
        }

        double sum(ToDoubleFunction<BestResponse> part) {
            return kinds.stream()
                    .mapToDouble(kind -> (double) kind.count * part.applyAsDouble(kind.response))
                    .sum();
        }
    }

    private LowerBound() {}

    /**
     * The bound for these nodes. The {@code ageCap} may be {@link IndexWalk#NO_CAP}.
     *
     * @throws TooLargeException if the channels do not suffice even at the highest thresholds that the walk follows
     */
    public static Solution of(List<NodeModel> nodes, int channels, int ageCap) {
        Market cheap = new Market(
                0,
                nodes.stream().collect(groupingBy(model -> model, LinkedHashMap::new, counting())).entrySet().stream()
                        .map(kind ->
                                new Kind(kind.getKey(), kind.getValue(), BestResponse.always(kind.getKey(), ageCap)))
                        .toList());
        if (channels >= nodes.size()) {
            return Solution.of(nodes, cheap.sum(BestResponse::cost), nodes.size());
        }
        // An index is at least of the order of p·λ; starting there keeps the walks from overshooting far.
        double first = nodes.stream()
                .mapToDouble(node -> node.p() * node.lambda())
                .min()
                .orElseThrow();
        Market dear = cheap.at(Math.max(first, Double.MIN_NORMAL), ageCap);
        while (dear.sum(BestResponse::grants) > channels) {
            if (Double.isInfinite(dear.price)) {
                throw new TooLargeException(
                        "would need ages of hundreds of millions of slots; add channels or set age_cap");
            }
            cheap = dear;
            dear = cheap.at(2 * cheap.price, ageCap);
        }
        for (int i = 0; i < MAX_HALVINGS && dear.price - cheap.price > TOLERANCE * dear.price; i++) {
            Market middle = cheap.at((cheap.price + dear.price) / 2, ageCap);
            if (middle.sum(BestResponse::grants) > channels) {
                cheap = middle;
            } else {
                dear = middle;
            }
        }
        double spare = channels - dear.sum(BestResponse::grants);
        double share = spare / (cheap.sum(BestResponse::grants) - dear.sum(BestResponse::grants));
        return Solution.of(
                nodes, share * cheap.sum(BestResponse::cost) + (1 - share) * dear.sum(BestResponse::cost), channels);
    }
}
