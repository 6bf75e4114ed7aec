package io.whittled.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ScenarioSampleTest {
    @TempDir
    Path directory;

    @Test
    void markovDemandAndFixedDeliveryHaveTheirRates() {
        ScenarioSample sample = sample("p: 0.7, lambda: 0.1, gamma: 0.3");
        List<Integer> slots = queriedSlots(sample, 200_000);
        assertThat(slots.size() / 2e5).isCloseTo(0.25, within(0.01));
        assertThat(gaps(slots).filter(gap -> gap == 1).count() / (double) slots.size())
                .isCloseTo(0.7, within(0.01));
        assertThat(IntStream.range(0, 100_000)
                                .filter(slot -> sample.delivers(0, slot))
                                .count()
                        / 1e5)
                .isCloseTo(0.7, within(0.01));
    }

    @Test
    void jitterMovesQueriesButNotTheTimersTicks() {
        List<Integer> slots = queriedSlots(sample("p: 1, period: 20, jitter: 2"), 20_000);
        assertThat(slots).hasSizeBetween(999, 1001);
        assertThat(slots.stream().map(slot -> slot % 20).distinct()).hasSize(5);
    }

    @Test
    void skippedQueriesLeaveWholePeriods() {
        List<Integer> slots = queriedSlots(sample("p: 1, period: 10, skip: 0.25"), 100_000);
        assertThat(slots).hasSizeBetween(7300, 7700);
        assertThat(gaps(slots)).allMatch(gap -> gap % 10 == 0);
    }

    @Test
    void recordedDemandRepeats() throws IOException {
        Files.writeString(directory.resolve("q.csv"), "time,node\n1,a\n3.9,a\n");
        assertThat(queriedSlots(sample("p: 1, queries: q.csv"), 9)).containsExactly(1, 3, 5, 7);
    }

    @Test
    void recordedDeliveryWrapsRoundInRowsAndColumns() throws IOException {
        Files.writeString(directory.resolve("l.csv"), "1,0\n0,0\n0,1\n");
        ScenarioSample sample = sample("count: 3, links: l.csv, period: 5");
        assertThat(IntStream.range(0, 6).filter(slot -> sample.delivers(1, slot)))
                .containsExactly(2, 5);
        assertThat(IntStream.range(0, 6).filter(slot -> sample.delivers(2, slot)))
                .containsExactly(0, 3);
    }

    @Test
    void aChangeTakesEffectInItsSlotAndKeepsWhatItDoesNotName() {
        ScenarioSample sample = sample("p: 1, period: 1, changes: [{at: 3, dead: true}, {at: 5, unwatched: true}]");
        assertThat(queriedSlots(sample, 9)).containsExactly(0, 1, 2, 3, 4);
        assertThat(IntStream.range(0, 9).filter(slot -> sample.delivers(0, slot)))
                .containsExactly(0, 1, 2);
    }

    private ScenarioSample sample(String keys) {
        return new ScenarioSample(
                ScenarioReader.parse(directory.resolve("s.yaml"), "nodes: [{id: a, " + keys + "}]"), 1);
    }

    private static List<Integer> queriedSlots(ScenarioSample sample, int slots) {
        List<Integer> queried = new ArrayList<>();
        for (int slot = 0; slot < slots; slot++) {
            if (sample.advance().count() > 0) {
                queried.add(slot);
            }
        }
        return queried;
    }

    private static IntStream gaps(List<Integer> slots) {
        return IntStream.range(1, slots.size()).map(i -> slots.get(i) - slots.get(i - 1));
    }
}
