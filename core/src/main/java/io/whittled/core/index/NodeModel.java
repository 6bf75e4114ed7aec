package io.whittled.core.index;

/**
 * A node as the paper sees it.
 *
 * @param p the chance that a grant delivers an update
 * @param lambda the chance of a query after a slot without one
 * @param gamma the chance of no query after a slot with one
 */
public record NodeModel(double p, double lambda, double gamma) {
    /** For a node with no model. With λ + γ = 1 a query says nothing of the next, so such nodes rank by age alone. */
    public static final NodeModel DEFAULT = new NodeModel(0.9, 0.1, 0.9);

    public NodeModel {
        if (!(p > 0 && p <= 1 && lambda > 0 && lambda <= 1 && gamma >= 0 && gamma <= 1)) {
            throw new IllegalArgumentException(
                    "p and lambda must be above 0 and at most 1, and gamma from 0 to 1; got p=" + p + ", lambda="
                            + lambda + ", gamma=" + gamma);
        }
    }

    /** The long-run share of slots that have a query. */
    public double queryShare() {
        return lambda / (lambda + gamma);
    }
}
