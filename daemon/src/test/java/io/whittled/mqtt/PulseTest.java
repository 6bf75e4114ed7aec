package io.whittled.mqtt;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class PulseTest {
    private static final long SECOND = 1_000_000_000;

    @Test
    void aStallOfOurOwnIsExcusedOnce() {
        Pulse pulse = new Pulse(0, SECOND);
        pulse.sent(1);
        pulse.echoed(1, 2);
        pulse.heard(2);
        pulse.sent(3);
        assertThat(pulse.verdict(2 * SECOND)).isNull();
        assertThat(pulse.verdict(3 * SECOND)).contains("stopped answering");
    }
}
