package io.whittled.daemon.reading;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.math.BigDecimal;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.LongRange;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ShortDecimalTest {
    @Property(seed = "1", tries = 2000)
    void itIsTheNumberThatTheJdkReads(
            @ForAll @LongRange(min = -999_999_999_999L, max = 999_999_999_999L) long digits,
            @ForAll @IntRange(max = 12) int decimals) {
        String text = BigDecimal.valueOf(digits, decimals).toPlainString();
        assertThat(SeriesValue.ofShortDecimal(text.getBytes(UTF_8))).isEqualTo(Double.parseDouble(text));
    }

    @ParameterizedTest
    @ValueSource(strings = {"1e3", "true", "\"1\"", "[1]", "1234567890123456", "null"})
    void anyOtherValueIsLeftToTheFullReader(String json) {
        assertThat(SeriesValue.ofShortDecimal(json.getBytes(UTF_8))).isNaN();
    }
}
