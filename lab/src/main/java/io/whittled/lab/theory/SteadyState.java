package io.whittled.lab.theory;

/** Evaluates the threshold policies of one node, in numbers of type {@code T}. */
interface SteadyState<T> {
    /** J and A of the policy that grants from age {@code h0} with no query and {@code h1} with one; Dm + 1 is never. */
    Averages<T> averages(int h0, int h1);

    /** ζ = ΔJ/ΔA, the price at which the two policies cost the same. */
    T zeta(Averages<T> raised, Averages<T> current);

    int compare(T left, T right);

    double toDouble(T number);
}
