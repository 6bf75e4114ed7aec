package io.whittled.lab.sim;

import static io.whittled.core.index.Reference.number;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.whittled.core.index.Reference;
import io.whittled.core.policy.PolicyName;
import io.whittled.daemon.input.TextFile;
import io.whittled.lab.scenario.Scenario;
import io.whittled.lab.scenario.ScenarioReader;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.commons.csv.CSVRecord;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class NetworkReferenceTest {
    private static final int RUNS = 4;
    private static final Map<String, PolicyResult> measured = new HashMap<>();

    /** The traces of {@code recorded} are not part of the project. */
    static Stream<CSVRecord> rows() {
        return Reference.rows("network.csv").stream()
                .filter(row -> !row.get("scenario").equals("recorded"));
    }

    @ParameterizedTest
    @MethodSource("rows")
    void agreesWithTheReference(CSVRecord row) {
        PolicyResult result = result(row.get("scenario"), row.get("policy"));
        double expected = number(row, "esqaoi");
        double error = Math.hypot(number(row, "standard_error"), result.ci95() / PolicyResult.student(RUNS - 1));
        double share = error == 0 ? 1e-6 : Math.max(4 * error / expected, 0.005);
        assertThat(result.esqaoi()).as(row.toString()).isCloseTo(expected, within(share * expected));
        if (!row.get("age_per_query").isEmpty()) {
            double age = number(row, "age_per_query");
            assertThat(result.agePerQuery()).as(row.toString()).isCloseTo(age, within(share * age));
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"paper-0.1", "paper-0.3", "paper-0.5", "paper-0.7", "paper-0.9"})
    void whittleIsWithinOnePerCentOfTheBoundAndBelowThePapersBaselines(String scenario) {
        double bound = result(scenario, "lower-bound").esqaoi();
        assertThat(result(scenario, "whittle").esqaoi())
                .isBetween(bound, 1.01 * bound)
                .isLessThan(result(scenario, "greedy").esqaoi())
                .isLessThan(result(scenario, "aoi-whittle").esqaoi());
    }

    private static synchronized PolicyResult result(String name, String policy) {
        return measured.computeIfAbsent(name + " " + policy, unused -> {
            Path file = Path.of("../scenarios", name + ".yaml");
            // The reference stands a cap of 8,000 in for none. Only greedy on wide lets a node get that old.
            String cap = name.equals("wide") && policy.equals("greedy") ? "age_cap: 8000\n" : "";
            Scenario scenario = ScenarioReader.parse(file, cap + TextFile.read(file, 1));
            Experiment study = new Experiment(scenario, plan(name));
            return SolvedBaseline.of(policy)
                    .map(baseline -> study.solve(baseline, scenario.channels(), share -> {}))
                    .orElseGet(() -> study.measure(PolicyName.of(policy).orElseThrow()));
        });
    }

    /** The lengths that the reference used. */
    private static RunPlan plan(String scenario) {
        return switch (scenario) {
            case "small" -> new RunPlan(100_000, 1000, RUNS, 1);
            case "bursty", "dead" -> new RunPlan(60_000, 10_000, RUNS, 1);
            case "wide" -> new RunPlan(60_000, 20_000, RUNS, 1);
            case "periodic", "periodic-jitter" -> new RunPlan(12_000, 3000, RUNS, 1);
            default -> new RunPlan(50_000, 1000, RUNS, 1);
        };
    }
}
