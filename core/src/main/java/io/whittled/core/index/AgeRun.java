package io.whittled.core.index;

/**
 * The effect of {@code length} ages with the same actions on the saving u, going down in age:
 *
 * <pre>u(D) = M·u(D + length) + S·(D·(0,1) + C·granted − v) + t</pre>
 *
 * <p>Every entry is a sum of products of probabilities, so joining runs subtracts nothing and loses no precision.
 */
record AgeRun(
        long length,
        double m00,
        double m01,
        double m10,
        double m11,
        double s00,
        double s01,
        double s10,
        double s11,
        double t0,
        double t1) {

    /** One age. {@code fail0} and {@code fail1} are the chances of no update in each query state. */
    static AgeRun step(NodeModel model, double discount, double fail0, double fail1) {
        double p00 = discount * (1 - model.lambda());
        double p01 = discount * model.lambda();
        double p10 = discount * model.gamma();
        double p11 = discount * (1 - model.gamma());
        return new AgeRun(1, p00 * fail0, p01 * fail1, p10 * fail0, p11 * fail1, p00, p01, p10, p11, 0, 0);
    }

    /** This run, with {@code above} on top of it. */
    AgeRun under(AgeRun above) {
        double up0 = above.t0 + length * above.s01;
        double up1 = above.t1 + length * above.s11;
        return new AgeRun(
                length + above.length,
                m00 * above.m00 + m01 * above.m10,
                m00 * above.m01 + m01 * above.m11,
                m10 * above.m00 + m11 * above.m10,
                m10 * above.m01 + m11 * above.m11,
                s00 + m00 * above.s00 + m01 * above.s10,
                s01 + m00 * above.s01 + m01 * above.s11,
                s10 + m10 * above.s00 + m11 * above.s10,
                s11 + m10 * above.s01 + m11 * above.s11,
                t0 + m00 * up0 + m01 * up1,
                t1 + m10 * up0 + m11 * up1);
    }

    /**
     * This step repeated for ever: at an age cap, where the age stands still, or with the age growing.
     *
     * @param leak0 one less the sum of M's first row, computed by the caller without cancellation; likewise {@code leak1}
     */
    AgeRun forever(double leak0, double leak1, boolean ageGrows) {
        double det = leak0 * leak1 + leak0 * m10 + leak1 * m01;
        double i00 = (leak1 + m10) / det;
        double i01 = m01 / det;
        double i10 = m10 / det;
        double i11 = (leak0 + m01) / det;
        double g01 = i00 * s01 + i01 * s11;
        double g11 = i10 * s01 + i11 * s11;
        double slope0 = ageGrows ? m00 * g01 + m01 * g11 : 0;
        double slope1 = ageGrows ? m10 * g01 + m11 * g11 : 0;
        return new AgeRun(
                0,
                0,
                0,
                0,
                0,
                i00 * s00 + i01 * s10,
                g01,
                i10 * s00 + i11 * s10,
                g11,
                i00 * slope0 + i01 * slope1,
                i10 * slope0 + i11 * slope1);
    }
}
