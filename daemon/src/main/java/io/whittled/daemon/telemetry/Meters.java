package io.whittled.daemon.telemetry;

import static java.util.Objects.requireNonNull;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Timer;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.whittled.daemon.input.ErrorText;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import java.util.function.DoubleSupplier;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One cell's totals, in a registry of its own. Recording takes no lock, so a scrape cannot hold up a slot. */
public final class Meters {
    private static final Logger LOG = LoggerFactory.getLogger(Meters.class);
    private static final String PREFIX = "whittled.";
    private static final double[] AGE_BUCKETS_SECONDS = {
        0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300, 900, 3600
    };
    private static final double[] WAIT_BUCKETS_SECONDS = {
        0.001, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60
    };
    private static final double[] LATENESS_BUCKETS_SECONDS = {
        0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.5
    };

    private final PrometheusMeterRegistry registry = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
    private final Map<Rejection, Counter> rejections = new EnumMap<>(Rejection.class);
    private final Map<Rejection, ThrottledLog> warnings = new EnumMap<>(Rejection.class);

    /** The registry holds the sources of function counters weakly. */
    private final List<DoubleSupplier> sources = new CopyOnWriteArrayList<>();

    private final Timer queryAge;
    private final Timer lateness;
    private final Timer queryWait;

    public Meters() {
        for (Rejection reason : Rejection.values()) {
            rejections.put(
                    reason,
                    Counter.builder(PREFIX + "messages.rejected")
                            .description("Messages dropped, by cause.")
                            .tag("reason", reason.label())
                            .register(registry));
            warnings.put(reason, new ThrottledLog(LOG));
        }
        queryAge = histogram("query.age", "True age of the reading that a query got.", AGE_BUCKETS_SECONDS);
        queryWait = histogram("query.wait", "How long a query with a max_age was held.", WAIT_BUCKETS_SECONDS);
        lateness = histogram(
                "slot.lateness", "How long after they were due a slot's grants left.", LATENESS_BUCKETS_SECONDS);
    }

    /** Registers a counter and returns its value, to be added to. */
    public AtomicLong counter(String name, String help) {
        AtomicLong value = new AtomicLong();
        counter(name, help, () -> (double) value.get());
        return value;
    }

    /** The same for one series of a counter that has a label. */
    public AtomicLong labelledCounter(String name, String help, String label, String labelValue) {
        AtomicLong value = new AtomicLong();
        counter(name, help, () -> (double) value.get(), label, labelValue);
        return value;
    }

    public void counter(String name, String help, DoubleSupplier value, String... labels) {
        sources.add(value);
        FunctionCounter.builder(PREFIX + name, value, DoubleSupplier::getAsDouble)
                .description(help)
                .tags(labels)
                .register(registry);
    }

    /** Registers a gauge, with label names and values in turn. */
    public void gauge(String name, String help, DoubleSupplier value, String... labels) {
        Gauge.builder(PREFIX + name, value::getAsDouble)
                .description(help)
                .tags(labels)
                .register(registry);
    }

    public void flag(String name, String help, BooleanSupplier value) {
        gauge(name, help, () -> value.getAsBoolean() ? 1 : 0);
    }

    /** Counts a dropped message, and logs it at a limited rate. */
    public void reject(Rejection reason, String topic, Supplier<String> why) {
        requireNonNull(rejections.get(reason)).increment();
        if (reason.worthWarning()) {
            requireNonNull(warnings.get(reason))
                    .warn(() -> "dropped a message (" + reason.label() + ") on " + ErrorText.quote(topic) + ": "
                            + why.get());
        } else if (LOG.isDebugEnabled()) {
            LOG.debug("dropped a message ({}) on {}: {}", reason.label(), ErrorText.quote(topic), why.get());
        }
    }

    public void queryAge(long nanos) {
        queryAge.record(nanos, TimeUnit.NANOSECONDS);
    }

    public void queryWait(long nanos) {
        queryWait.record(nanos, TimeUnit.NANOSECONDS);
    }

    public void lateness(long nanos) {
        lateness.record(nanos, TimeUnit.NANOSECONDS);
    }

    public void scrape(OutputStream out) throws IOException {
        registry.scrape(out);
    }

    private Timer histogram(String name, String help, double[] boundsSeconds) {
        Duration[] bounds = Arrays.stream(boundsSeconds)
                .mapToObj(seconds -> Duration.ofNanos(Math.round(seconds * 1e9)))
                .toArray(Duration[]::new);
        return Timer.builder(PREFIX + name)
                .description(help)
                .serviceLevelObjectives(bounds)
                .register(registry);
    }
}
