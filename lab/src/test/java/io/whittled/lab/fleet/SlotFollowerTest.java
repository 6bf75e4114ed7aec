package io.whittled.lab.fleet;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.OptionalLong;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SlotFollowerTest {
    @ParameterizedTest
    @CsvSource({"50, true", "200, false", "20, false"})
    void noticesWhenTheDaemonsSlotIsAnother(long ownMillis, boolean fits) {
        SlotFollower follower = new SlotFollower(ownMillis * 1_000_000);
        for (long slot = 0; slot < 40; slot++) {
            follower.heard(OptionalLong.of(700 + slot), slot * 50_000_000 + slot % 3 * 10_000_000);
        }
        assertThat(follower.fits()).isEqualTo(fits);
    }
}
