package io.whittled.loop;

import static org.assertj.core.api.Assertions.assertThat;

import io.whittled.rig.FakeTimeCell;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class RecallTest {
    @Test
    void aGrantThatNeverLeftIsNoMissAndIsNotCountedTwice() {
        FakeTimeCell cell = new FakeTimeCell(
                "slot: 100ms\nchannels: 3\nnodes: [{id: n, count: 3, reply_timeout: 1h, min_interval: 1h}]");
        cell.stuckAt = 1;
        cell.run(Duration.ofSeconds(1));
        assertThat(cell.sent).hasSize(1);

        cell.stuckAt = Integer.MAX_VALUE;
        cell.run(Duration.ofSeconds(1));
        assertThat(cell.sent).extracting(FakeTimeCell.Sent::node).containsExactlyInAnyOrder("n-1", "n-2", "n-3");
        assertThat(cell.loop.tally().grants()).isEqualTo(3);
        assertThat(cell.loop.tally().withheld).hasValueGreaterThan(2);
        assertThat(cell.view("n-3").misses()).isZero();
        assertThat(cell.view("n-3").grants()).isEqualTo(1);
    }
}
