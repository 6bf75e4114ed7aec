package io.whittled.core.index;

/**
 * A node's best policy at some price, and its long-run averages.
 *
 * @param h0 the age from which it is granted with no query, or {@link Long#MAX_VALUE} for never; likewise {@code h1}
 * @param cost J, the mean of D·q
 * @param grants A, the grants a slot
 */
public record BestResponse(long h0, long h1, double cost, double grants) {
    /** The best policy when grants are free. The age is then geometric, cut off at the cap. */
    public static BestResponse always(NodeModel model, int ageCap) {
        double belowCap = ageCap == IndexWalk.NO_CAP ? 1 : -Math.expm1(ageCap * Math.log1p(-model.p()));
        return new BestResponse(1, 1, model.queryShare() * belowCap / model.p(), 1);
    }
}
