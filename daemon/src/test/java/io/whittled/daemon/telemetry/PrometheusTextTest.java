package io.whittled.daemon.telemetry;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.math.BigDecimal;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.LongRange;

class PrometheusTextTest {
    @Property(seed = "1", tries = 3000)
    void aNumberReadsBackAsItself(
            @ForAll @LongRange(min = -99_999_999_999L, max = 99_999_999_999L) long digits,
            @ForAll @IntRange(max = 5) int decimals) {
        double value = BigDecimal.valueOf(digits, decimals).doubleValue();
        PrometheusText text = new PrometheusText();
        text.family(new PrometheusText.Family("v", "gauge", "V.")).sample(value);
        String page = new String(text.toBytes(), UTF_8);
        String written = page.substring(page.lastIndexOf(' ') + 1).strip();
        assertThat(Double.parseDouble(written)).isEqualTo(value);
        assertThat(written).doesNotEndWith(".").doesNotMatch(".*\\.\\d*0");
    }
}
