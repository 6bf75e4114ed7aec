package io.whittled.daemon.telemetry;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.function.LongSupplier;

/** A Prometheus histogram of durations, with their recent maximum. One thread records, and any may write it out. */
final class DurationHistogram {
    /** The maximum is that of this period and the two before it. */
    private static final long PERIOD_NANOS = 60_000_000_000L;

    private static final int PERIODS = 3;

    private final PrometheusText.Family family;
    private final PrometheusText.Family maxFamily;
    private final long[] boundsNanos;
    private final List<String> labels = new ArrayList<>();
    private final LongSupplier clock;
    private final AtomicLongArray counts;
    private final AtomicLongArray maxima = new AtomicLongArray(PERIODS);
    private final AtomicLongArray maximaPeriods = new AtomicLongArray(PERIODS);

    /** In seconds: nanoseconds would overflow after a few billion queries for old readings. */
    private volatile double sumSeconds;

    DurationHistogram(String name, String help, double[] boundsSeconds, LongSupplier clock) {
        family = new PrometheusText.Family(name + "_seconds", "histogram", help);
        maxFamily = new PrometheusText.Family(name + "_seconds_max", "gauge", help);
        this.clock = clock;
        boundsNanos = new long[boundsSeconds.length];
        for (int i = 0; i < boundsSeconds.length; i++) {
            boundsNanos[i] = Math.round(boundsSeconds[i] * 1e9);
            labels.add(Double.toString(boundsSeconds[i]));
        }
        labels.add("+Inf");
        counts = new AtomicLongArray(labels.size());
    }

    @SuppressWarnings("NonAtomicVolatileUpdate") // Only one thread records.
    void record(long nanos) {
        int found = Arrays.binarySearch(boundsNanos, nanos);
        counts.incrementAndGet(found >= 0 ? found : -found - 1);
        sumSeconds += nanos / 1e9;
        long period = Math.floorDiv(clock.getAsLong(), PERIOD_NANOS);
        int at = Math.floorMod(period, PERIODS);
        if (maximaPeriods.get(at) != period || nanos > maxima.get(at)) {
            maxima.set(at, nanos);
            maximaPeriods.set(at, period);
        }
    }

    void write(PrometheusText text) {
        text.family(family);
        long total = 0;
        for (int i = 0; i < labels.size(); i++) {
            total += counts.get(i);
            text.series("_bucket").label("le", labels.get(i)).value((double) total);
        }
        text.series("_count").value((double) total);
        text.series("_sum").decimal(sumSeconds);
        long period = Math.floorDiv(clock.getAsLong(), PERIOD_NANOS);
        long max = 0;
        for (int at = 0; at < PERIODS; at++) {
            max = period - maximaPeriods.get(at) < PERIODS ? Math.max(max, maxima.get(at)) : max;
        }
        text.family(maxFamily).series("").decimal(max / 1e9);
    }
}
