package io.whittled.lab.theory;

import io.whittled.core.index.BestResponse;
import io.whittled.core.index.NodeModel;

/**
 * A node's best policy at some price, when a reply comes some slots after its grant.
 *
 * <p>Shift the node's ages back by the delay d. That gives the paper's node, except that a slot's cost falls on the query d
 * slots later, whose chance is π + ρ^(d+1)·(q − π), with ρ = 1 − λ − γ. The best policy still has a threshold for each q.
 * Policy iteration finds them: each round walks from high ages down to 1, taking the better action at each.
 */
final class DelayedResponse {
    /** What lasts this many times its mean is too rare to count. */
    private static final double RARE_MEANS = 30;

    private static final long MAX_AGES = 20_000_000;
    private static final int MAX_ROUNDS = 200;

    /** What is expected from a state until the next delivery, and the chance that a query is on when that comes. */
    private record Run(double cost, double grants, double slots, double endsAsked) {
        Run mix(Run other, double share) {
            return new Run(
                    cost + share * (other.cost - cost),
                    grants + share * (other.grants - grants),
                    slots + share * (other.slots - slots),
                    endsAsked + share * (other.endsAsked - endsAsked));
        }
    }

    private final NodeModel model;
    private final double price;
    private final double[] queryChance = new double[2];
    private final long[] thresholds;
    private double gain;

    /** How much more it costs to start a run with a query on than with none. */
    private double askedBias;

    private DelayedResponse(NodeModel model, long delaySlots, double price, BestResponse start) {
        this.model = model;
        this.price = price;
        double memory = Math.pow(1 - model.lambda() - model.gamma(), delaySlots + 1.0);
        queryChance[0] = model.queryShare() * (1 - memory);
        queryChance[1] = queryChance[0] + memory;
        thresholds = new long[] {start.h0(), start.h1()};
    }

    /** Starts from an earlier response. The cost leaves out π·d, which no policy changes. */
    static BestResponse of(NodeModel model, long delaySlots, double price, BestResponse start) {
        DelayedResponse solver = new DelayedResponse(model, delaySlots, price, start);
        BestResponse best = solver.round(false);
        for (int i = 0; i < MAX_ROUNDS; i++) {
            BestResponse next = solver.round(true);
            if (next.h0() == best.h0() && next.h1() == best.h1()) {
                break;
            }
            best = next;
        }
        return best;
    }

    private BestResponse round(boolean improve) {
        long low = Math.min(thresholds[0], thresholds[1]);
        double leaving = thresholds[0] > thresholds[1] ? model.lambda() : model.gamma();
        long forcedFrom = 2 * low + (long) Math.min(2.0 * Math.max(thresholds[0], thresholds[1]), RARE_MEANS / leaving);
        long oldest = forcedFrom + (long) (RARE_MEANS / model.p());
        if (oldest > MAX_AGES) {
            throw new TooLargeException("would need ages of tens of millions of slots; add channels or set age_cap");
        }
        long[] before = thresholds.clone();
        // By this slot's q, what follows if no reply comes.
        Run afterIdle = new Run(0, 0, 0, 0);
        Run afterAsked = afterIdle;
        for (long age = oldest; age >= 1; age--) {
            Run idle = step(
                    age, 0, afterIdle, age >= forcedFrom || (improve ? pays(age, 0, afterIdle) : age >= before[0]));
            Run asked = step(
                    age, 1, afterAsked, age >= forcedFrom || (improve ? pays(age, 1, afterAsked) : age >= before[1]));
            afterIdle = idle.mix(asked, model.lambda());
            afterAsked = idle.mix(asked, 1 - model.gamma());
        }
        double switching = afterIdle.endsAsked + 1 - afterAsked.endsAsked;
        Run mean = afterIdle.mix(afterAsked, switching == 0 ? model.queryShare() : afterIdle.endsAsked / switching);
        gain = (mean.cost + price * mean.grants) / mean.slots;
        askedBias = switching == 0 ? 0 : (excess(afterAsked) - excess(afterIdle)) / switching;
        return new BestResponse(thresholds[0], thresholds[1], mean.cost / mean.slots, mean.grants / mean.slots);
    }

    private boolean pays(long age, int q, Run after) {
        return model.p() * (queryChance[q] * age + excess(after) + (after.endsAsked - q) * askedBias) >= price;
    }

    private Run step(long age, int q, Run after, boolean granted) {
        Run waited = new Run(
                queryChance[q] * (age + 1) + after.cost,
                after.grants + (granted ? 1 : 0),
                1 + after.slots,
                after.endsAsked);
        if (!granted) {
            return waited;
        }
        thresholds[q] = age;
        return waited.mix(new Run(queryChance[q], 1, 1, q), model.p());
    }

    private double excess(Run run) {
        return run.cost + price * run.grants - gain * run.slots;
    }
}
