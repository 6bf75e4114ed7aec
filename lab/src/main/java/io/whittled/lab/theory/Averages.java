package io.whittled.lab.theory;

/**
 * The long-run averages of a threshold policy, in some arithmetic.
 *
 * @param cost J, the mean of D·q
 * @param grants A, the grants a slot
 */
record Averages<T>(T cost, T grants) {}
