package io.whittled.lab.theory;

import io.whittled.core.index.NodeModel;

/**
 * The optimal policy of one node that pays a price for each grant, by relative value iteration.
 *
 * <p>It assumes neither thresholds nor an index, so it can test the paper's claims about both. Costs are kept relative
 * to age 1 in the same query state: no action moves the query chain, so that offset decides nothing, and dropping it
 * spares waiting for a slow chain to mix. It takes about Dm² sweeps, and is meant for caps like the paper's.
 */
public final class SubMdp {
    /** Each sweep goes only part of the way, or a policy that grants in a fixed cycle would never settle. */
    private static final double DAMPING = 0.6;

    private static final double TOLERANCE = 1e-13;
    private static final int MAX_SWEEPS = 10_000_000;

    private final NodeModel model;
    private final int ageCap;
    private final double discount;
    private final double price;
    private final double[][] relative;

    private SubMdp(NodeModel model, int ageCap, double discount, double price) {
        this.model = model;
        this.ageCap = ageCap;
        this.discount = discount;
        this.price = price;
        relative = new double[2][ageCap + 1];
    }

    /** Solves it. The {@code discount} is β, or 1 for the long-run average. */
    public static SubMdp solve(NodeModel model, int ageCap, double discount, double price) {
        SubMdp mdp = new SubMdp(model, ageCap, discount, price);
        for (int sweep = 0; sweep < MAX_SWEEPS; sweep++) {
            if (mdp.sweep()) {
                return mdp;
            }
        }
        throw new TooLargeException("did not settle in " + MAX_SWEEPS + " sweeps");
    }

    /** The future cost that a grant in this state saves, before its price. */
    public double worth(int age, int query) {
        return model.p() * ahead(age, query);
    }

    /** Whether a grant is strictly better than idling. On a tie the state is passive, as in the paper. */
    public boolean grants(int age, int query) {
        return worth(age, query) > price;
    }

    /** The lowest age that is granted, or Dm + 1. */
    public int threshold(int query) {
        int age = 1;
        while (age <= ageCap && !grants(age, query)) {
            age++;
        }
        return age;
    }

    /** Updates in place, which is safe because each age reads only itself and the one above. True once settled. */
    private boolean sweep() {
        double first0 = bellman(1, 0);
        double first1 = bellman(1, 1);
        double change0 = 0;
        double change1 = 0;
        for (int age = 2; age <= ageCap; age++) {
            double step0 = bellman(age, 0) - first0 - relative[0][age];
            double step1 = bellman(age, 1) - first1 - relative[1][age];
            relative[0][age] += DAMPING * step0;
            relative[1][age] += DAMPING * step1;
            change0 += Math.abs(step0);
            change1 += Math.abs(step1);
        }
        // With rare queries the two query states are on very different scales.
        return change0 <= TOLERANCE * ageCap * (relative[0][ageCap] + first0)
                && change1 <= TOLERANCE * ageCap * (relative[1][ageCap] + first1);
    }

    private double bellman(int age, int query) {
        double idle = ahead(age, query);
        return age * query + Math.min(idle, price + (1 - model.p()) * idle);
    }

    private double ahead(int age, int query) {
        int older = Math.min(age + 1, ageCap);
        double asked = query == 0 ? model.lambda() : 1 - model.gamma();
        double unasked = query == 0 ? 1 - model.lambda() : model.gamma();
        return discount * (unasked * relative[0][older] + asked * relative[1][older]);
    }
}
