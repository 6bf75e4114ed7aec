package io.whittled.daemon.telemetry;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class DurationHistogramTest {
    private long now = 7_000_000_000_000L;
    private final DurationHistogram histogram =
            new DurationHistogram("wait", "Waits.", new double[] {0.5, 1}, () -> now);

    private String text() {
        PrometheusText text = new PrometheusText();
        histogram.write(text);
        return new String(text.toBytes(), UTF_8);
    }

    @Test
    void bucketsAreCumulativeAndIncludeTheirBound() {
        LongStream.of(0, 500, 750, 4000).forEach(millis -> histogram.record(millis * 1_000_000));
        assertThat(text()).isEqualTo("""
                # HELP whittled_wait_seconds Waits.
                # TYPE whittled_wait_seconds histogram
                whittled_wait_seconds_bucket{le="0.5"} 2
                whittled_wait_seconds_bucket{le="1.0"} 3
                whittled_wait_seconds_bucket{le="+Inf"} 4
                whittled_wait_seconds_count 4
                whittled_wait_seconds_sum 5.25
                # HELP whittled_wait_seconds_max Waits.
                # TYPE whittled_wait_seconds_max gauge
                whittled_wait_seconds_max 4.0
                """);
    }

    @Test
    void theMaximumLastsTwoMinutesAndIsGoneAfterThree() {
        histogram.record(4_000_000_000L);
        now += 120_000_000_000L;
        histogram.record(1_000_000_000L);
        assertThat(text()).endsWith("_max 4.0\n");
        now += 60_000_000_000L;
        assertThat(text()).endsWith("_max 1.0\n");
    }
}
