package io.whittled.theory;

/**
 * The paper's closed forms for p = 1, which take O(log Dm) a policy.
 *
 * <p>Nothing is granted below the lower threshold H. From there on, only the query state with the higher threshold
 * waits, until the query state flips or its own threshold comes. The paper's mirrored cases differ in which one waits.
 */
final class ErrorFreeSteadyState extends WideSteadyState {
    private final WideModel model;
    private final int ageCap;
    private final Wide flips;
    private final Wide memory;

    ErrorFreeSteadyState(WideModel model, int ageCap) {
        this.model = model;
        this.ageCap = ageCap;
        flips = model.lambda().plus(model.gamma());
        memory = flips.complement();
    }

    @Override
    public Averages<Wide> averages(int h0, int h1) {
        int low = Math.min(h0, h1);
        int high = Math.max(h0, h1);
        if (low > ageCap) {
            return model.neverGranting(ageCap);
        }
        boolean queriedWaits = h1 > h0;
        Wide leave = queriedWaits ? model.gamma() : model.lambda();
        Wide enter = queriedWaits ? model.lambda() : model.gamma();
        Wide stay = leave.complement();
        Wide outlasts = high > ageCap ? Wide.of(0, model.bits()) : stay.power(high - low);

        // The chance of waiting at age H, for a cycle that began in the waiting state and for one that did not.
        Wide remembered = memory.power(low - 1);
        Wide fromSame = enter.plus(remembered.times(leave)).over(flips);
        Wide fromOther = enter.times(remembered.complement()).over(flips);

        // μ(1) up to a factor, from the balance of the waiting state at age 1.
        Wide same = enter.plus(memory.times(outlasts).times(fromOther));
        Wide other = enter.complement().minus(memory.times(outlasts).times(fromSame));
        Wide cycles = same.plus(other);
        Wide waiting = fromSame.times(same).plus(fromOther.times(other));
        Wide total = cycles.times(low).plus(outlasts.complement().over(leave).times(waiting));

        Wide ageOnLeaving = high > ageCap
                ? stay.power(ageCap - low).complement().over(leave).plus(low)
                : outlasts.times(stay).complement().over(leave).plus(low).minus(outlasts.times(high + 1));
        Wide costAbove = ageOnLeaving.times(waiting);
        Wide cost = queriedWaits
                ? costUpTo(low, remembered, other, same)
                        .plus(costAbove.times(stay).over(leave))
                : costUpTo(low, remembered, same, other).plus(costAbove);
        return new Averages<>(cost.over(total), cycles.over(total));
    }

    /** The sum of D·μ(D,1) over ages 1 to H. {@code remembered} is (1 − λ − γ) to the power H − 1. */
    private Wide costUpTo(int low, Wide remembered, Wide mu0, Wide mu1) {
        Wide atLow = remembered.times(memory);
        Wide fading = atLow.times(memory)
                .complement()
                .over(flips)
                .minus(atLow.times(low + 1))
                .over(flips);
        Wide imbalance = model.gamma().times(mu1).minus(model.lambda().times(mu0));
        Wide settled = model.lambda().times(mu0.plus(mu1)).times(low * (low + 1L) / 2);
        return fading.times(imbalance).plus(settled).over(flips);
    }
}
