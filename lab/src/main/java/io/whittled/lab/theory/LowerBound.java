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
 * The least cost of a cell that must keep to its budget only on average. No real policy does better.
 *
 * <p>At a price C for a slot of airtime each node takes its own best thresholds, and together they ask for less airtime as
 * C rises. Bisection finds the price at which that demand crosses the budget. The optimum mixes the policies on its two
 * sides to spend exactly that.
 */
public final class LowerBound {
    private static final double TOLERANCE = 1e-12;

    /** Enough to close in on a price of 0, which no relative tolerance does. */
    private static final int MAX_HALVINGS = 200;

    /** A node, how long each of its grants takes, and how many slots later than its grant's a reply comes. */
    public record Bidder(NodeModel model, double airtimeSlots, long delaySlots) {
        /** The reply comes in the last slot of the airtime. */
        public Bidder(NodeModel model, double airtimeSlots) {
            this(model, airtimeSlots, (long) Math.ceil(airtimeSlots) - 1);
        }

        /** Under a cap the delay is left out, which only lowers the bound. */
        BestResponse respond(double price, int ageCap, BestResponse start) {
            return delaySlots == 0 || ageCap != IndexWalk.NO_CAP
                    ? IndexWalk.respond(model, ageCap, price * airtimeSlots, start)
                    : DelayedResponse.of(model, delaySlots, price * airtimeSlots, start);
        }
    }

    private record Kind(Bidder bidder, long count, BestResponse response) {}

    private record Market(double price, List<Kind> kinds) {
        /** Each walk resumes from this lower price. */
        Market at(double higher, int ageCap) {
            return new Market(
                    higher,
                    kinds.stream()
                            .map(kind -> new Kind(
                                    kind.bidder, kind.count, kind.bidder.respond(higher, ageCap, kind.response)))
                            .toList());
        }

        double airtime() {
            return kinds.stream()
                    .mapToDouble(kind -> kind.count * kind.bidder.airtimeSlots * kind.response.grants())
                    .sum();
        }

        double sum(ToDoubleFunction<BestResponse> part) {
            return kinds.stream()
                    .mapToDouble(kind -> (double) kind.count * part.applyAsDouble(kind.response))
                    .sum();
        }
    }

    private LowerBound() {}

    /** The bound for the paper's cell, in which every grant takes one slot. */
    public static Solution of(List<NodeModel> nodes, int channels, int ageCap) {
        return of(nodes.stream().map(model -> new Bidder(model, 1)).toList(), channels, 1, ageCap);
    }

    /**
     * The bound for these nodes. The {@code ageCap} may be {@link IndexWalk#NO_CAP}.
     *
     * @throws TooLargeException if the channels do not suffice even at the highest thresholds that the walk follows
     */
    public static Solution of(List<Bidder> nodes, int channels, double dutyShare, int ageCap) {
        List<Bidder> inWholeSlots = nodes.stream()
                .map(node -> new Bidder(node.model, Math.ceil(node.airtimeSlots)))
                .toList();
        // Every age is higher by the delay, unless it is capped.
        double delayCost = ageCap != IndexWalk.NO_CAP
                ? 0
                : inWholeSlots.stream()
                        .mapToDouble(node -> node.model.queryShare() * node.delaySlots)
                        .sum();
        // The channels and the duty cycle each give a bound, and the higher holds.
        Solution bound = within(channels, inWholeSlots, ageCap, delayCost);
        Solution byDuty = dutyShare < 1 ? within(channels * dutyShare, nodes, ageCap, delayCost) : bound;
        return byDuty.esqaoi() > bound.esqaoi() ? byDuty : bound;
    }

    private static Solution within(double budget, List<Bidder> bidders, int ageCap, double delayCost) {
        List<NodeModel> nodes = bidders.stream().map(Bidder::model).toList();
        Market cheap = new Market(
                0,
                bidders.stream()
                        .collect(groupingBy(bidder -> bidder, LinkedHashMap::new, counting()))
                        .entrySet()
                        .stream()
                        .map(kind -> new Kind(
                                kind.getKey(), kind.getValue(), BestResponse.always(kind.getKey().model, ageCap)))
                        .toList());
        if (budget >= cheap.airtime()) {
            return Solution.of(nodes, cheap.sum(BestResponse::cost) + delayCost, nodes.size());
        }
        // An index is at least of the order of p·λ; starting there keeps the walks from overshooting far.
        double first = bidders.stream()
                .mapToDouble(bidder -> bidder.model.p() * bidder.model.lambda() / bidder.airtimeSlots)
                .min()
                .orElseThrow();
        Market dear = cheap.at(Math.max(first, Double.MIN_NORMAL), ageCap);
        while (dear.airtime() > budget) {
            if (Double.isInfinite(dear.price)) {
                throw new TooLargeException(
                        "would need ages of hundreds of millions of slots; add channels or set age_cap");
            }
            cheap = dear;
            dear = cheap.at(2 * cheap.price, ageCap);
        }
        for (int i = 0; i < MAX_HALVINGS && dear.price - cheap.price > TOLERANCE * dear.price; i++) {
            Market middle = cheap.at((cheap.price + dear.price) / 2, ageCap);
            if (middle.airtime() > budget) {
                cheap = middle;
            } else {
                dear = middle;
            }
        }
        double share = (budget - dear.airtime()) / (cheap.airtime() - dear.airtime());
        double cost = share * cheap.sum(BestResponse::cost) + (1 - share) * dear.sum(BestResponse::cost);
        double grants = share * cheap.sum(BestResponse::grants) + (1 - share) * dear.sum(BestResponse::grants);
        boolean oneSlotEach = bidders.stream().allMatch(bidder -> bidder.airtimeSlots == 1);
        return Solution.of(nodes, cost + delayCost, oneSlotEach ? budget : grants);
    }
}
