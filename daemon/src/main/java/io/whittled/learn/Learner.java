package io.whittled.learn;

import io.whittled.index.NodeModel;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** All that is learned of one node. */
public record Learner(LinkLearner link, DemandLearner demand) {
    /** How many hits a configured model is worth: enough to start from, little enough to be overruled. */
    private static final double GUESS_WEIGHT = 2;

    /** Starts from a first guess, or with none from a vague one. */
    public static Learner fresh(@Nullable NodeModel guess, Hearing hearing, long slot) {
        if (guess == null) {
            return of(new Chance(0.8, 1), new Chance(0.1, 0.7), new Chance(0.5, 1), hearing, slot);
        }
        return of(
                new Chance(guess.p(), GUESS_WEIGHT),
                new Chance(guess.lambda(), GUESS_WEIGHT),
                new Chance(Math.max(guess.gamma(), 1e-4), GUESS_WEIGHT),
                hearing,
                slot);
    }

    public static Learner restored(Learned learned, Hearing hearing, long slot) {
        Learner learner = of(chance(learned.p()), chance(learned.lambda()), chance(learned.gamma()), hearing, slot);
        learner.link.restoreDelay(learned.delay(), learned.delaySpread());
        learner.demand.hints = learned.timers().stream()
                .filter(timer -> timer.period() >= 3)
                .map(timer -> new DemandLearner.Hint(timer.period(), Math.max(Rhythm.LEAST_JITTER, timer.jitter())))
                .toList();
        return learner;
    }

    public Learned learned(long slot) {
        List<Learned.Timer> timers = new ArrayList<>();
        for (int i = 0; i < demand.rhythmCount(); i++) {
            timers.add(new Learned.Timer(
                    demand.rhythm(i).periodSlots(), demand.rhythm(i).jitterSlots()));
        }
        if (timers.isEmpty()) {
            demand.hints.forEach(hint -> timers.add(new Learned.Timer(hint.periodSlots(), hint.jitterSlots())));
        }
        return new Learned(
                estimate(link.p(), link.delivery),
                estimate(demand.lambda(slot), demand.start),
                estimate(demand.gamma(slot), demand.end),
                link.delaySlots(),
                link.delaySpread(),
                timers);
    }

    private static Learner of(Chance delivery, Chance start, Chance end, Hearing hearing, long slot) {
        return new Learner(new LinkLearner(delivery, hearing), new DemandLearner(start, end, hearing, slot));
    }

    private static Chance chance(Learned.Estimate estimate) {
        return new Chance(estimate.value(), estimate.weight());
    }

    private static Learned.Estimate estimate(double value, Chance chance) {
        return new Learned.Estimate(Math.min(1, value), chance.hits());
    }
}
