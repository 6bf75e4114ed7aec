package io.whittled.index;

/** u(D), what a delivered update saves in each query state, as an affine function: u = k + c·C + a·v. Mutable. */
final class Saving {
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

    void copy(Saving other) {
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
    void descend(Run run, double granted0, double granted1) {
        age -= run.length();
        double k = run.m00() * k0 + run.m01() * k1 + run.s01() * age + run.t0();
        k1 = run.m10() * k0 + run.m11() * k1 + run.s11() * age + run.t1();
        k0 = k;
        double c = run.m00() * c0 + run.m01() * c1 + run.s00() * granted0 + run.s01() * granted1;
        c1 = run.m10() * c0 + run.m11() * c1 + run.s10() * granted0 + run.s11() * granted1;
        c0 = c;
        double left = run.m00() * a00 + run.m01() * a10 - run.s00();
        a10 = run.m10() * a00 + run.m11() * a10 - run.s10();
        a00 = left;
        double right = run.m00() * a01 + run.m01() * a11 - run.s01();
        a11 = run.m10() * a01 + run.m11() * a11 - run.s11();
        a01 = right;
    }
}
