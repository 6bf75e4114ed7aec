package io.whittled.lab.theory;

import io.whittled.core.index.NodeModel;
import java.util.stream.DoubleStream;

/**
 * A node's parameters in wide arithmetic, with λ and γ strictly between 0 and 1.
 *
 * <p>The paper assumes as much, and needs to: at λ = 1, γ = 0 or γ = 1 some states are never visited, and ζ is 0/0.
 * The index is continuous there, so such a value is moved inward by far less than a double can show.
 */
record WideModel(WideFloat p, WideFloat lambda, WideFloat gamma) {
    private static final int NUDGE_BITS = 80;

    static WideModel of(NodeModel model, int bits) {
        WideFloat nudge = WideFloat.of(0.5, bits).power(nudgeBits(model));
        return new WideModel(
                WideFloat.of(model.p(), bits), inward(model.lambda(), nudge), inward(model.gamma(), nudge));
    }

    /** The nudge is 2 to the minus this, which is far below every chance in the model and every product of them. */
    static int nudgeBits(NodeModel model) {
        return NUDGE_BITS
                - DoubleStream.of(model.p(), model.lambda(), model.gamma())
                        .flatMap(chance -> DoubleStream.of(chance, 1 - chance))
                        .filter(chance -> chance > 0)
                        .mapToInt(chance -> WideFloat.of(chance, Long.SIZE).magnitude() - 1)
                        .sum();
    }

    int bits() {
        return p.bits();
    }

    /** The policy that never grants, for which P4 is singular: the age stays at the cap. */
    Averages<WideFloat> neverGranting(int ageCap) {
        return new Averages<>(lambda.times(ageCap).over(lambda.plus(gamma)), WideFloat.of(0, bits()));
    }

    private static WideFloat inward(double chance, WideFloat nudge) {
        if (chance == 0) {
            return nudge;
        }
        return chance == 1 ? nudge.complement() : WideFloat.of(chance, nudge.bits());
    }
}
