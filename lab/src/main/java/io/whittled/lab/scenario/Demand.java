package io.whittled.lab.scenario;

/** One consumer of each node in a group. */
public sealed interface Demand {
    record Markov(double lambda, double gamma) implements Demand {}

    /**
     * A timer.
     *
     * @param period in slots, not necessarily whole
     * @param jitter each query moves by a whole number of slots, drawn evenly from ± this
     * @param skip the chance that a query is left out
     * @param wander each period is longer or shorter by up to this many slots, and the differences add up
     * @param phase when its first tick comes, in slots; NaN draws that for each node
     */
    record Periodic(double period, int jitter, double skip, double wander, double phase) implements Demand {}

    record Recorded(QueryTrace trace) implements Demand {}
}
