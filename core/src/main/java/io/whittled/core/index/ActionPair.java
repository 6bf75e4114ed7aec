package io.whittled.core.index;

import java.util.ArrayList;
import java.util.List;

/**
 * One pair of actions, for q = 0 and q = 1, held over any number of ages.
 *
 * <p>Runs are kept for each digit of the length in base 128, so any length that the walk meets costs at most five steps
 * and the memory does not grow with the age cap.
 */
final class ActionPair {
    private static final int DIGIT_BITS = 7;
    private static final int BASE = 1 << DIGIT_BITS;

    private final double granted0;
    private final double granted1;
    private final double fail0;
    private final double fail1;
    private final double end0;
    private final double end1;
    private final boolean capped;
    private final AgeRun step;
    private final AgeRun top;
    private final List<AgeRun[]> byDigit = new ArrayList<>();

    ActionPair(NodeModel model, double discount, boolean capped, int granted0, int granted1) {
        this.granted0 = granted0;
        this.granted1 = granted1;
        double hit0 = granted0 * model.p();
        double hit1 = granted1 * model.p();
        fail0 = 1 - hit0;
        fail1 = 1 - hit1;
        step = AgeRun.step(model, discount, fail0, fail1);
        this.capped = capped;
        end0 = 1 - discount + discount * hit0;
        end1 = 1 - discount + discount * hit1;
        double leak0 = 1 - discount + step.s00() * hit0 + step.s01() * hit1;
        double leak1 = 1 - discount + step.s10() * hit0 + step.s11() * hit1;
        top = step.forever(leak0, leak1, !capped);
    }

    /**
     * Sets u at an age above which these actions hold for ever, and v, both in terms of the unknowns x.
     *
     * <p>As a rule x is v itself. But where a node stays at the cap for far longer than it took to get there, u at the
     * top is a small difference of huge terms in v. Then x is h(Dm) − h(1), from which both follow with no inverse.
     */
    void start(UpdateSaving u, UpdateSaving v, long age) {
        u.startAt(age);
        v.startAt(age);
        if (capped && !(Math.max(top.s00() + top.s01(), top.s10() + top.s11()) < age)) {
            u.setMatrix(step.s00(), step.s01(), step.s10(), step.s11());
            v.k1 = (double) age;
            v.c0 = granted0;
            v.c1 = granted1;
            v.setMatrix(-end0 - fail0 * step.s01(), fail0 * step.s01(), fail1 * step.s10(), -end1 - fail1 * step.s10());
        } else {
            v.setMatrix(1, 0, 0, 1);
            u.descend(top, granted0, granted1, v);
        }
    }

    /** Brings u down to {@code age}, with these actions at every age above that one. */
    void descendTo(UpdateSaving u, UpdateSaving v, long age) {
        long length = u.age - age;
        for (int place = 0; length > 0; place++, length >>= DIGIT_BITS) {
            int digit = (int) (length & (BASE - 1));
            if (digit != 0) {
                u.descend(runs(place)[digit - 1], granted0, granted1, v);
            }
        }
    }

    private AgeRun[] runs(int place) {
        while (byDigit.size() <= place) {
            AgeRun[] runs = new AgeRun[BASE];
            runs[0] = byDigit.isEmpty() ? step : byDigit.get(byDigit.size() - 1)[BASE - 1];
            for (int i = 1; i < BASE; i++) {
                runs[i] = runs[i - 1].under(runs[0]);
            }
            byDigit.add(runs);
        }
        return byDigit.get(place);
    }
}
