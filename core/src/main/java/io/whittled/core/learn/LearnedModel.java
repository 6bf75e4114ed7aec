package io.whittled.core.learn;

import java.util.List;

/**
 * What is worth keeping of a node across a restart. Times are in slots.
 *
 * @param timers at most {@link DemandLearner#MAX_TIMERS}
 */
public record LearnedModel(
        Estimate p, Estimate lambda, Estimate gamma, double delay, double delaySpread, List<Timer> timers) {

    /** A chance, and the number of hits that it rests on. */
    public record Estimate(double value, double weight) {
        public Estimate {
            if (!(value > 0 && value <= 1 && weight > 0 && weight <= 1000)) {
                throw new IllegalArgumentException("an estimate is out of range");
            }
        }
    }

    /** A consumer's timer, without its phase. */
    public record Timer(double period, double jitter) {
        public Timer {
            if (!(period > 0 && period < 1e15 && jitter >= 0 && jitter < 1e15)) {
                throw new IllegalArgumentException("a timer is out of range");
            }
        }
    }

    public LearnedModel {
        if (!(delay >= 0 && delay < 1e15 && delaySpread >= 0 && delaySpread < 1e15)
                || timers.size() > DemandLearner.MAX_TIMERS) {
            throw new IllegalArgumentException("a delay or the number of timers is out of range");
        }
        timers = List.copyOf(timers);
    }

    /**
     * The same knowledge for slots {@code ratio} times as long. The time between bursts carries over. The length of a
     * burst need not, since one query fills one slot of any length, so γ is kept as a weak guess only.
     */
    public LearnedModel forSlotsLonger(double ratio) {
        if (ratio == 1) {
            return this;
        }
        return new LearnedModel(
                p,
                new Estimate(
                        Math.max(1e-12, -Math.expm1(ratio * Math.log1p(-Math.min(lambda.value, 0.999)))),
                        Math.min(lambda.weight, 4)),
                new Estimate(Math.max(1e-12, -Math.expm1(ratio * Math.log1p(-gamma.value))), 0.5),
                delay / ratio,
                delaySpread / ratio,
                timers.stream()
                        .map(timer -> new Timer(timer.period / ratio, timer.jitter / ratio))
                        .toList());
    }
}
