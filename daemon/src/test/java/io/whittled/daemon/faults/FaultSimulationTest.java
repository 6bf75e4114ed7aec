package io.whittled.daemon.faults;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FaultSimulationTest {
    /** To play one seed again, or many more: -Dfaults.from=N -Dfaults.seeds=1. */
    @Test
    void invariantsHoldUnderEverySeed() {
        long from = Long.getLong("faults.from", 0);
        FaultSimulation.play(from, from + Long.getLong("faults.seeds", 2000), FaultSimulation.PlantedBug.NONE);
    }

    @ParameterizedTest
    @CsvSource({
        "ONE_CHANNEL_TOO_MANY, more than M",
        "LATE_GRANT, stale grant",
        "SHARED_CHANNEL, is shared",
        "SHORT_TIMEOUT, two outstanding",
        "GRANT_SLOT_IGNORED, looks fresher",
        "RETAIN_FLAG_LOST, looks fresher",
        "ONLINE_READ_AS_OFFLINE, starved",
        "NO_READING_LIMIT, memory"
    })
    void catchesAPlantedBug(FaultSimulation.PlantedBug bug, String symptom) {
        assertThatThrownBy(() -> FaultSimulation.play(0, 200, bug))
                .hasMessageStartingWith("seed ")
                .hasMessageContaining(symptom);
    }
}
