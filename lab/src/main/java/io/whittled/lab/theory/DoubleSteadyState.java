package io.whittled.lab.theory;

import io.whittled.core.index.NodeModel;

/**
 * The paper's steady state through P1 to P4 in plain doubles, age by age, at O(Dm) a policy. J and A are accurate. ζ
 * is not, where the state between the two policies is rarely visited.
 */
final class DoubleSteadyState implements SteadyState<Double> {
    /** Sums over all ages of the chances that follow from one state at age 1. */
    private record Cycle(double all, double aged, double granted0, double granted1) {}

    private final NodeModel model;
    private final int ageCap;

    DoubleSteadyState(NodeModel model, int ageCap) {
        this.model = model;
        this.ageCap = ageCap;
    }

    @Override
    public Averages<Double> averages(int h0, int h1) {
        if (Math.min(h0, h1) > ageCap) {
            return new Averages<>(ageCap * model.queryShare(), 0.0);
        }
        Cycle from0 = cycle(1, 0, h0, h1);
        Cycle from1 = cycle(0, 1, h0, h1);
        double mu0 = (1 - model.lambda()) * from1.granted0 + model.gamma() * from1.granted1;
        double mu1 = model.lambda() * from0.granted0 + (1 - model.gamma()) * from0.granted1;
        double total = from0.all * mu0 + from1.all * mu1;
        return new Averages<>(
                (from0.aged * mu0 + from1.aged * mu1) / total,
                ((from0.granted0 + from0.granted1) * mu0 + (from1.granted0 + from1.granted1) * mu1) / total);
    }

    private Cycle cycle(double start0, double start1, int h0, int h1) {
        double lambda = model.lambda();
        double gamma = model.gamma();
        double mu0 = start0;
        double mu1 = start1;
        double all = 0;
        double aged = 0;
        double granted0 = 0;
        double granted1 = 0;
        for (int age = 1; age <= ageCap; age++) {
            double fail0 = age >= h0 ? 1 - model.p() : 1;
            double fail1 = age >= h1 ? 1 - model.p() : 1;
            double m00 = (1 - lambda) * fail0;
            double m01 = gamma * fail1;
            double m10 = lambda * fail0;
            double m11 = (1 - gamma) * fail1;
            if (age == ageCap) {
                double det = (1 - m00) * (1 - m11) - m01 * m10;
                double held0 = ((1 - m11) * mu0 + m01 * mu1) / det;
                mu1 = (m10 * mu0 + (1 - m00) * mu1) / det;
                mu0 = held0;
            }
            all += mu0 + mu1;
            aged += age * mu1;
            granted0 += age >= h0 ? mu0 : 0;
            granted1 += age >= h1 ? mu1 : 0;
            double next0 = m00 * mu0 + m01 * mu1;
            mu1 = m10 * mu0 + m11 * mu1;
            mu0 = next0;
        }
        return new Cycle(all, aged, granted0, granted1);
    }

    @Override
    public Double zeta(Averages<Double> raised, Averages<Double> current) {
        return (raised.cost() - current.cost()) / (current.grants() - raised.grants());
    }

    @Override
    public int compare(Double left, Double right) {
        return Double.compare(left, right);
    }

    @Override
    public double toDouble(Double number) {
        return number;
    }
}
