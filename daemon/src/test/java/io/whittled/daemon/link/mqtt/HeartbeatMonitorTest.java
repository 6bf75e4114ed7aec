package io.whittled.daemon.link.mqtt;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class HeartbeatMonitorTest {
    private static final long SECOND = 1_000_000_000;

    @Test
    void aSilentBrokerIsNoLongerLivelyLongBeforeItIsGivenUp() {
        HeartbeatMonitor heartbeats = new HeartbeatMonitor(0, SECOND);
        heartbeats.sent(1);
        heartbeats.echoed(1, 2);
        heartbeats.heard(2);
        heartbeats.sent(3);
        assertThat(heartbeats.lively(SECOND / 10)).isTrue();
        assertThat(heartbeats.lively(SECOND / 5)).isFalse();
        assertThat(heartbeats.verdict(SECOND / 5)).isNull();
    }

    @Test
    void aStallOfOurOwnIsExcusedOnce() {
        HeartbeatMonitor heartbeats = new HeartbeatMonitor(0, SECOND);
        heartbeats.sent(1);
        heartbeats.echoed(1, 2);
        heartbeats.heard(2);
        heartbeats.sent(3);
        assertThat(heartbeats.verdict(2 * SECOND)).isNull();
        assertThat(heartbeats.verdict(3 * SECOND)).contains("stopped answering");
    }
}
