package io.whittled.lab.modbus;

/**
 * Totals of what a proxy's clients saw, and of the time that it took on the bus.
 *
 * @param wanted the reads that the clients' timers called for; a client that is still in its last round skips a tick
 * @param reads those that were answered, with data or not
 * @param served those that got data
 */
public record ProxyMeasurement(
        double seconds,
        double busSeconds,
        double wanted,
        long reads,
        long served,
        long atOnce,
        double waitSeconds,
        double ageSeconds) {

    public ProxyMeasurement since(ProxyMeasurement earlier) {
        return new ProxyMeasurement(
                seconds - earlier.seconds,
                busSeconds - earlier.busSeconds,
                wanted - earlier.wanted,
                reads - earlier.reads,
                served - earlier.served,
                atOnce - earlier.atOnce,
                waitSeconds - earlier.waitSeconds,
                ageSeconds - earlier.ageSeconds);
    }

    public double atOnceShare() {
        return (double) atOnce / reads;
    }

    public double servedShare() {
        return served / wanted;
    }

    public double meanWaitMillis() {
        return 1000 * waitSeconds / reads;
    }

    /** As the answers arrived. */
    public double meanAgeMillis() {
        return 1000 * ageSeconds / served;
    }

    public double busShare() {
        return busSeconds / seconds;
    }
}
