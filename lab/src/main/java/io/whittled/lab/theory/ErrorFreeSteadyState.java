package io.whittled.lab.theory;

/**
 * The paper's closed forms for p = 1, which take O(log Dm) a policy.
 *
 * <p>Nothing is granted below the lower threshold H. From there on, only the query state with the higher threshold
 * waits, until the query state flips or its own threshold comes. The paper's mirrored cases differ in which one waits.
 */
final class ErrorFreeSteadyState extends WideSteadyState {
    private final WideModel model;
    private final int ageCap;
    private final WideFloat flips;
    private final WideFloat memory;

    ErrorFreeSteadyState(WideModel model, int ageCap) {
        this.model = model;
        this.ageCap = ageCap;
        flips = model.lambda().plus(model.gamma());
        memory = flips.complement();
    }

    @Override
    public Averages<WideFloat> averages(int h0, int h1) {
        int low = Math.min(h0, h1);
        int high = Math.max(h0, h1);
        if (low > ageCap) {
            return model.neverGranting(ageCap);
        }
        boolean queriedWaits = h1 > h0;
        WideFloat leave = queriedWaits ? model.gamma() : model.lambda();
        WideFloat enter = queriedWaits ? model.lambda() : model.gamma();
        WideFloat stay = leave.complement();
        WideFloat outlasts = high > ageCap ? WideFloat.of(0, model.bits()) : stay.power(high - low);

        // The chance of waiting at age H, for a cycle that began in the waiting state and for one that did not.
        WideFloat remembered = memory.power(low - 1);
        WideFloat fromSame = enter.plus(remembered.times(leave)).over(flips);
        WideFloat fromOther = enter.times(remembered.complement()).over(flips);

        // μ(1) up to a factor, from the balance of the waiting state at age 1.
        WideFloat same = enter.plus(memory.times(outlasts).times(fromOther));
        WideFloat other = enter.complement().minus(memory.times(outlasts).times(fromSame));
        WideFloat cycles = same.plus(other);
        WideFloat waiting = fromSame.times(same).plus(fromOther.times(other));
        WideFloat total =
                cycles.times(low).plus(outlasts.complement().over(leave).times(waiting));

        WideFloat ageOnLeaving = high > ageCap
                ? stay.power(ageCap - low).complement().over(leave).plus(low)
                : outlasts.times(stay).complement().over(leave).plus(low).minus(outlasts.times(high + 1));
        WideFloat costAbove = ageOnLeaving.times(waiting);
        WideFloat cost = queriedWaits
                ? costUpTo(low, remembered, other, same)
                        .plus(costAbove.times(stay).over(leave))
                : costUpTo(low, remembered, same, other).plus(costAbove);
        return new Averages<>(cost.over(total), cycles.over(total));
    }

    /** The sum of D·μ(D,1) over ages 1 to H. {@code remembered} is (1 − λ − γ) to the power H − 1. */
    private WideFloat costUpTo(int low, WideFloat remembered, WideFloat mu0, WideFloat mu1) {
        WideFloat atLow = remembered.times(memory);
        WideFloat fading = atLow.times(memory)
                .complement()
                .over(flips)
                .minus(atLow.times(low + 1))
                .over(flips);
        WideFloat imbalance = model.gamma().times(mu1).minus(model.lambda().times(mu0));
        WideFloat settled = model.lambda().times(mu0.plus(mu1)).times(low * (low + 1L) / 2);
        return fading.times(imbalance).plus(settled).over(flips);
    }
}
