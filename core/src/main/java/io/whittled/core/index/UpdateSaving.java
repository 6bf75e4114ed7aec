package io.whittled.core.index;

/**
 * u(D), what a delivered update saves in each query state, as an affine function of the price and of two unknowns: u =
 * k + c·C + a·x. The vector v has the same shape. Mutable.
 */
final class UpdateSaving {
    long age;
    double k0;
    double k1;
    double c0;
    double c1;
    double a00;
    double a01;
    double a10;
    double a11;

    void startAt(long topAge) {
        age = topAge;
        k0 = k1 = c0 = c1 = a00 = a01 = a10 = a11 = 0;
    }

    void setMatrix(double m00, double m01, double m10, double m11) {
        a00 = m00;
        a01 = m01;
        a10 = m10;
        a11 = m11;
    }

    void copy(UpdateSaving other) {
        age = other.age;
        k0 = other.k0;
        k1 = other.k1;
        c0 = other.c0;
        c1 = other.c1;
        a00 = other.a00;
        a01 = other.a01;
        a10 = other.a10;
        a11 = other.a11;
    }

    /** Moves down through a run in which each query state is granted (1) or idles (0). */
    void descend(AgeRun run, double granted0, double granted1, UpdateSaving v) {
        age -= run.length();
        double aged = (double) age - v.k1;
        double k = run.m00() * k0 + run.m01() * k1 - run.s00() * v.k0 + run.s01() * aged + run.t0();
        k1 = run.m10() * k0 + run.m11() * k1 - run.s10() * v.k0 + run.s11() * aged + run.t1();
        k0 = k;
        double paid0 = granted0 - v.c0;
        double paid1 = granted1 - v.c1;
        double c = run.m00() * c0 + run.m01() * c1 + run.s00() * paid0 + run.s01() * paid1;
        c1 = run.m10() * c0 + run.m11() * c1 + run.s10() * paid0 + run.s11() * paid1;
        c0 = c;
        setMatrix(
                run.m00() * a00 + run.m01() * a10 - run.s00() * v.a00 - run.s01() * v.a10,
                run.m00() * a01 + run.m01() * a11 - run.s00() * v.a01 - run.s01() * v.a11,
                run.m10() * a00 + run.m11() * a10 - run.s10() * v.a00 - run.s11() * v.a10,
                run.m10() * a01 + run.m11() * a11 - run.s10() * v.a01 - run.s11() * v.a11);
    }

    /** One entry of a·x. */
    double row(int query, double x0, double x1) {
        return query == 0 ? a00 * x0 + a01 * x1 : a10 * x0 + a11 * x1;
    }
}
