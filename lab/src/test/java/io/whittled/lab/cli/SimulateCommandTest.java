package io.whittled.lab.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SimulateCommandTest {
    /** Perfect links and constant queries, where taking turns is best and costs (N/M + 1)/2. */
    private static final String TURNS = "age_cap: 5\nnodes: [{id: a, count: 4, p: 1, lambda: 1, gamma: 0}]";

    @TempDir
    Path directory;

    @Test
    void sweepsChannelsForPoliciesAndSolvedBaselinesAlike() throws IOException {
        Printed printed =
                simulate(TURNS, "--policy round-robin,optimal,lower-bound --channels 1..2,4 --slots 120 --format csv");

        assertThat(printed.out()).startsWith("policy,esqaoi,ci95,age_per_query,grants_per_slot,channels");
        assertThat(printed.column("policy")).startsWith("round-robin", "optimal", "lower-bound", "round-robin");
        assertThat(printed.numbers("esqaoi"))
                .containsExactly(new double[] {2.5, 2.5, 2.5, 1.5, 1.5, 1.5, 1, 1, 1}, within(1e-8));
        assertThat(printed.numbers("grants_per_slot")).containsExactly(1, 1, 1, 2, 2, 2, 4, 4, 4);
        assertThat(printed.err()).isEmpty();
    }

    @Test
    void priceWithholdsGrantsThatAreWorthLess() throws IOException {
        // Here W(D) = D(D+1)/2, which first reaches 5 at age 3.
        Printed printed = simulate(TURNS, "--policy whittle --channels 4 --price 0,5 --slots 360 --format csv");
        assertThat(printed.numbers("age_per_query")).containsExactly(1, 2);
    }

    @Test
    void aScenarioWithAMaxAgeShowsHowItsQueriesFare() throws IOException {
        String scraped = "max_age: 5s\nwait: 4s\nnodes: [{id: a, p: 1, delay: 2, reply_timeout: 3s, period: 20}]";
        Printed printed = simulate(scraped, "--slots 1200 --warmup 200 --runs 1 --format csv");

        assertThat(printed.out()).contains("grants_per_slot,wait_per_query,at_once_share,stale_share");
        assertThat(printed.column("policy")).startsWith("adaptive").endsWith("on-demand");
        assertThat(printed.numbers("wait_per_query")).startsWith(0).endsWith(2);
        assertThat(printed.numbers("at_once_share")).startsWith(1).endsWith(0);
        assertThat(printed.numbers("grants_per_slot")).startsWith(0.05).endsWith(0.05);
        assertThat(printed.numbers("stale_share")).containsOnly(0);
    }

    @Test
    void aQueryWhoseReplyComesTooLateIsAnsweredStaleAtItsDeadline() throws IOException {
        String slow = "max_age: 0s\nwait: 1500ms\nnodes: [{id: a, p: 1, delay: 2, reply_timeout: 3s, period: 20}]";
        Printed printed = simulate(slow, "--policy on-demand --slots 1200 --warmup 200 --runs 1 --format csv");

        assertThat(printed.numbers("wait_per_query")).containsExactly(1.5);
        assertThat(printed.numbers("stale_share")).containsExactly(1);
    }

    @Test
    void printsATableByDefault() throws IOException {
        assertThat(simulate(TURNS, "--policy max-age --slots 120 --runs 1")
                        .out()
                        .lines())
                .containsExactly(
                        "policy   esqaoi  ci95  age_per_query  grants_per_slot",
                        "max-age   2.500     -          2.500            1.000");
    }

    @Test
    void jsonHasNullForTheIntervalOfASingleRun() throws IOException {
        JsonNode rows = new ObjectMapper()
                .readTree(simulate(TURNS, "--slots 120 --runs 1 --format json").out());
        assertThat(rows.findValuesAsText("policy")).containsExactly("adaptive", "whittle", "max-age", "round-robin");
        assertThat(rows.get(3).get("esqaoi").doubleValue()).isEqualTo(2.5);
        assertThat(rows.get(3).get("ci95").isNull()).isTrue();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            p: 1, period: 7                                    | for a fit
            p: 1, lambda: 1, gamma: 1, changes: {at: 9, p: .5} | for a fit
            dead: true, period: 7                              | is dead
            p: 1, lambda: 1, gamma: 1, delay: 3                | replies late
            p: 1, lambda: 1, gamma: 1, min_interval: 5s        | limits of its own
            """)
    void solvedBaselinesSayWhenAScenarioIsOutsideTheirModel(String keys, String caveat) throws IOException {
        Printed printed = simulate(
                "age_cap: 9\nnodes: [{id: a, p: 0.5, lambda: 0.1, gamma: 0.2}, {id: odd, " + keys + "}]",
                "--policy lower-bound,optimal --slots 700 --format csv");
        assertThat(printed.column("policy")).hasSize(2);
        assertThat(printed.err().lines())
                .hasSize(2)
                .allSatisfy(line -> assertThat(line).contains("outside the model", "\"odd\"", caveat));
    }

    @Test
    void optimalRefusesBeforeAnythingIsSimulated() {
        String endless = "simulate --policy whittle,optimal --slots 1000000000000";
        Printed.by(endless, "../scenarios/paper-0.1.yaml").assertRefused("(2 * 50)^50 = 1.00e+100 states");
        Printed.by(endless, "../scenarios/wide.yaml").assertRefused("needs an age_cap");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            --policy optimum      | did you mean optimal?
            --policy ,            | --policy is empty
            --slots 0             | --slots is 0
            --slots 9 --warmup 9  | --warmup is 9
            --runs 0              | --runs is 0
            --channels 3..1       | a rising range
            --price -1            | --price is -1.0
            --format xml          | --format
            """)
    void refusesBadFlags(String flags, String cause) throws IOException {
        simulate(TURNS, flags).assertRefused(cause);
    }

    @Test
    void refusesABadScenario() throws IOException {
        simulate("nodes: [", "--runs 1").assertRefused("is not valid YAML");
        Printed.by("simulate", directory.resolve("gone.yaml")).assertRefused("no such file");
    }

    private Printed simulate(String scenario, String flags) throws IOException {
        return Printed.by("simulate " + flags, Files.writeString(directory.resolve("s.yaml"), scenario));
    }
}
