package io.whittled.index;

import java.util.ArrayList;
import java.util.List;

/**
 * One pair of actions, for q = 0 and q = 1, held over any number of ages.
 *
 * <p>Runs are kept for each digit of the length in base 128, so any length that the walk meets costs at most five steps
 * and the memory does not grow with the age cap.
 */
final class Actions {
    private static final int DIGIT_BITS = 7;
    private static final int BASE = 1 << DIGIT_BITS;

    private final double granted0;
    private final double granted1;
    private final Run step;
    private final Run top;
    private final List<Run[]> byDigit = new ArrayList<>();

    Actions(NodeModel model, double discount, boolean capped, int granted0, int granted1) {
        this.granted0 = granted0;
        this.granted1 = granted1;
        double hit0 = granted0 * model.p();
        double hit1 = granted1 * model.p();
        step = Run.step(model, discount, 1 - hit0, 1 - hit1);
        top = step.forever(
                1 - discount + step.s00() * hit0 + step.s01() * hit1,
                1 - discount + step.s10() * hit0 + step.s11() * hit1,
                !capped);
    }

    /** Sets u at an age above which these actions hold for ever. */
    void start(Saving u, long age) {
        u.startAt(age);
        u.descend(top, granted0, granted1);
    }

    /** Brings u down to {@code age}, with these actions at every age above that one. */
    void descendTo(Saving u, long age) {
        long length = u.age - age;
        for (int place = 0; length > 0; place++, length >>= DIGIT_BITS) {
            int digit = (int) (length & (BASE - 1));
            if (digit != 0) {
                u.descend(runs(place)[digit - 1], granted0, granted1);
            }
        }
    }

    private Run[] runs(int place) {
        while (byDigit.size() <= place) {
            Run[] runs = new Run[BASE];
            runs[0] = byDigit.isEmpty() ? step : byDigit.get(byDigit.size() - 1)[BASE - 1];
            for (int i = 1; i < BASE; i++) {
                runs[i] = runs[i - 1].under(runs[0]);
            }
            byDigit.add(runs);
        }
        return byDigit.get(place);
    }
}
