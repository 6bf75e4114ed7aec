package io.whittled.lab.fleet;

/**
 * What a fleet has seen. Dead nodes are left out of the ages.
 *
 * @param queryAgeSlots ΣD·q, from the grants that the nodes received and answered
 * @param served the queries that were answered with a reading
 * @param servedAgeSeconds the sum of those readings' ages when the consumer got them, on the fleet's own clock
 * @param answers all that came, with a reading or not
 * @param held those of them that the daemon says it held
 * @param waitSeconds the sum of the times from each of those queries to its answer, on the fleet's own clock
 */
public record FleetMeasurement(
        long slots,
        long nodeSlots,
        long grants,
        long queryAgeSlots,
        long queriedSlots,
        long queries,
        long served,
        double servedAgeSeconds,
        long answers,
        long held,
        long stale,
        double waitSeconds) {
    public static final FleetMeasurement NOTHING = new FleetMeasurement(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0);

    public FleetMeasurement since(FleetMeasurement earlier) {
        return new FleetMeasurement(
                slots - earlier.slots,
                nodeSlots - earlier.nodeSlots,
                grants - earlier.grants,
                queryAgeSlots - earlier.queryAgeSlots,
                queriedSlots - earlier.queriedSlots,
                queries - earlier.queries,
                served - earlier.served,
                servedAgeSeconds - earlier.servedAgeSeconds,
                answers - earlier.answers,
                held - earlier.held,
                stale - earlier.stale,
                waitSeconds - earlier.waitSeconds);
    }

    public double esqaoi() {
        return (double) queryAgeSlots / nodeSlots;
    }

    public double agePerQuery() {
        return (double) queryAgeSlots / queriedSlots;
    }

    public double trueAgeSeconds() {
        return servedAgeSeconds / served;
    }

    public double meanWaitSeconds() {
        return waitSeconds / answers;
    }

    public double atOnceShare() {
        return 1 - (double) held / answers;
    }

    public double staleShare() {
        return (double) stale / answers;
    }

    public double grantsPerQuery() {
        return (double) grants / queries;
    }

    public double grantsPerSlot() {
        return (double) grants / slots;
    }
}
