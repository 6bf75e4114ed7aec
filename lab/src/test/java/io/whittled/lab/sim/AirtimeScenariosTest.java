package io.whittled.lab.sim;

import static org.assertj.core.api.Assertions.assertThat;

import io.whittled.core.policy.PolicyName;
import io.whittled.lab.scenario.ScenarioReader;
import java.nio.file.Path;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Cells whose nodes' airtimes differ up to thirtyfold, against the lower bound. */
class AirtimeScenariosTest {
    @ParameterizedTest
    @CsvSource({"1, 1, 0.1, 0.9", "1, 1, 0.01, 0.05", "4, 1, 0.01, 0.05", "4, 1, 0.002, 0.01", "2, 0.2, 0.01, 0.05"})
    void adaptiveIsCloseToTheBound(int channels, double duty, double lambda, double gamma) {
        StringBuilder yaml = new StringBuilder(
                "slot: 10ms\nduty_window: 1m\nduty_cycle: " + duty + "\nchannels: " + channels + "\nnodes:\n");
        int[] airtimeMillis = {10, 30, 80, 150, 300};
        for (int i = 0; i < airtimeMillis.length; i++) {
            yaml.append("  - {id: g%d, count: 10, p: %s, lambda: %s, gamma: %s, airtime: %dms}\n"
                    .formatted(i, i % 2 == 0 ? 0.95 : 0.7, lambda, gamma, airtimeMillis[i]));
        }
        Experiment experiment = new Experiment(
                ScenarioReader.parse(Path.of("inline.yaml"), yaml.toString()), new RunPlan(120_000, 40_000, 1, 1));
        double bound = experiment
                .solve(SolvedBaseline.LOWER_BOUND, channels, done -> {})
                .agePerQuery();
        assertThat(experiment.measure(PolicyName.ADAPTIVE).agePerQuery() / bound)
                .isBetween(0.98, 1.15);
    }
}
