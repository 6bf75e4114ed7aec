package io.whittled.lab.theory;

import java.util.ArrayList;
import java.util.List;

/**
 * The paper's steady state through P1 to P4, in wide arithmetic.
 *
 * <p>The chances μ(D) of one age are a matrix times those of the age before: P1 where neither query state is granted,
 * P2 where one is, and P3 where both are. So every sum over ages is a matrix times μ(1), and two equations fix μ(1).
 * The sums of powers are the same for every policy and are kept, since wide products are dear.
 */
final class ErrorProneSteadyState extends WideSteadyState {
    /** For n ages under one matrix P: Pⁿ, and the sums of Pⁱ and of i·Pⁱ over i below n. */
    private record Sums(Matrix power, Matrix plain, Matrix weighted) {}

    /** One pair of actions, 1 for a grant. */
    private final class Stretch {
        final int granted0;
        final int granted1;
        final Matrix step;
        final List<Sums> byLength = new ArrayList<>();

        Stretch(int granted0, int granted1) {
            this.granted0 = granted0;
            this.granted1 = granted1;
            WideFloat fail0 = model.p().times(granted0).complement();
            WideFloat fail1 = model.p().times(granted1).complement();
            step = new Matrix(
                    model.lambda().complement().times(fail0),
                    model.gamma().times(fail1),
                    model.lambda().times(fail0),
                    model.gamma().complement().times(fail1));
            byLength.add(new Sums(identity, zero, zero));
        }

        Sums sums(int length) {
            for (int n = byLength.size() - 1; n < length; n++) {
                Sums last = byLength.get(n);
                byLength.add(new Sums(
                        step.times(last.power), last.plain.plus(last.power), last.weighted.plus(last.power.times(n))));
            }
            return byLength.get(length);
        }
    }

    private final WideModel model;
    private final int ageCap;
    private final Matrix zero;
    private final Matrix identity;
    private final Stretch[][] stretches;

    ErrorProneSteadyState(WideModel model, int ageCap) {
        this.model = model;
        this.ageCap = ageCap;
        zero = Matrix.diagonal(0, model.bits());
        identity = Matrix.diagonal(1, model.bits());
        stretches = new Stretch[][] {{new Stretch(0, 0), new Stretch(0, 1)}, {new Stretch(1, 0), new Stretch(1, 1)}};
    }

    @Override
    public Averages<WideFloat> averages(int h0, int h1) {
        if (Math.min(h0, h1) > ageCap) {
            return model.neverGranting(ageCap);
        }
        Matrix entering = identity;
        Matrix all = zero;
        Matrix aged = zero;
        Matrix granted = zero;
        for (int age = 1, next; age <= ageCap; age = next) {
            Stretch stretch = stretches[age >= h0 ? 1 : 0][age >= h1 ? 1 : 0];
            Matrix mass;
            if (age < ageCap) {
                next = Math.min(ageCap, Math.min(h0 > age ? h0 : ageCap, h1 > age ? h1 : ageCap));
                Sums sums = stretch.sums(next - age);
                mass = sums.plain.times(entering);
                aged = aged.plus(sums.weighted.times(entering));
                entering = sums.power.times(entering);
            } else {
                // Each case of P4 is (I − the matrix of age Dm)⁻¹ times that of age Dm − 1, which is in `entering`.
                next = ageCap + 1;
                mass = stretch.step.geometricSum().times(entering);
            }
            all = all.plus(mass);
            aged = aged.plus(mass.times(age));
            granted = granted.plus(mass.timesRows(stretch.granted0, stretch.granted1));
        }
        return solve(all, aged, granted);
    }

    /** Deliveries that turn (1,1) into (1,0) balance those that do the reverse, and all chances add up to 1. */
    private Averages<WideFloat> solve(Matrix all, Matrix aged, Matrix granted) {
        Matrix delivered = stretches[0][0].step.times(granted);
        WideFloat mu0 = delivered.m01();
        WideFloat mu1 = delivered.m10();
        WideFloat total = all.row(0, mu0, mu1).plus(all.row(1, mu0, mu1));
        return new Averages<>(
                aged.row(1, mu0, mu1).over(total),
                granted.row(0, mu0, mu1).plus(granted.row(1, mu0, mu1)).over(total));
    }
}
