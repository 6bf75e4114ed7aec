package io.whittled.lab.scenario;

import static java.nio.charset.StandardCharsets.UTF_16;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.whittled.core.index.IndexWalk;
import io.whittled.core.index.NodeModel;
import io.whittled.daemon.input.BadInputException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ScenarioReaderTest {
    @TempDir
    Path directory;

    @Test
    void fillsInDefaultsAndKeepsIdsAsTyped() {
        Scenario scenario = parse("""
                nodes:
                  - {id: 007, p: 0.8, lambda: 0.1, gamma: 0.2}
                  - {id: no, count: 2, dead: true, period: 60}
                """);
        assertThat(scenario.ids()).containsExactly("007", "no-1", "no-2");
        assertThat(scenario.channels()).isEqualTo(1);
        assertThat(scenario.ageCap()).isEqualTo(IndexWalk.NO_CAP);
        assertThat(scenario.slot()).isEqualTo(Duration.ofSeconds(1));
        assertThat(scenario.groups().get(0).model()).contains(new NodeModel(0.8, 0.1, 0.2));
        assertThat(scenario.groups()).map(NodeGroup::dead).containsExactly(false, true);
    }

    @Test
    void readsWindowsFilesBesideTheScenarioAndReportsStrangers() throws IOException {
        Files.writeString(directory.resolve("q.csv"), "Time;Node\r\n0;a\r\n2,5;b\r\n9,5;a\r\n3;b\r\n", UTF_16);
        Files.writeString(directory.resolve("l.csv"), "\uFEFF1\r\n0\r\n");
        Path file = Files.writeString(
                directory.resolve("s.yaml"), "nodes:\r\n- {id: a, links: l.csv, queries: q.csv}\r\n", UTF_16);

        Scenario scenario = ScenarioReader.read(file);

        assertThat(scenario.traceSlots()).isEqualTo(10);
        assertThat(scenario.notes()).singleElement().asString().contains("2 of 4 rows name no node", "\"b\"");
        assertThat(FittedModels.models(scenario, 10, 1)).containsExactly(new NodeModel(0.5, 2 / 8.0, 1));
    }

    @Test
    void refusesATraceThatNamesNoneOfItsNodes() throws IOException {
        Files.writeString(directory.resolve("q.csv"), "time,node\n0,A\n");
        assertThatThrownBy(() -> parse("nodes: [{id: a, p: 1, queries: q.csv}]"))
                .hasMessageContainingAll("has no node that any of the 1 rows", "\"A\"");
    }

    @Test
    void givesEveryProblemAtOnceWithItsLine() {
        assertThatThrownBy(() -> parse("""
                        chanels: 2
                        nodes:
                          - {id: a, p: 1.4, lambda: 0.1, gamma: 0.2}
                          - {id: a, p: 1, period: 5}
                        """))
                .hasMessageContainingAll(
                        "s.yaml:1: chanels is not a known key; did you mean channels?",
                        "s.yaml:3: nodes[0].p is 1.4; it must be above 0 and at most 1",
                        "s.yaml:4: nodes[1].id repeats the node \"a\" of line 3");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            period: 5                                          | needs a link
            p: 1                                               | needs a demand
            p: 1, lambda: 0.1                                  | gamma is missing
            p: 1, lambda: 0, gamma: 1                          | lambda is 0
            p: 1, lambda: 0.1, gamma: 1, period: 5             | more than one
            p: 1, lambda: 0.1, gamma: 1, jitter: 1             | needs a period
            p: 1, period: 0.5                                  | period is 0.5
            p: 1, period: 5, unwatched: true                   | cannot go with a demand
            p: 1, period: 5, delay: [1, 2, 3]                  | the least and the most
            p: 1, period: 5, count: 1000001                    | from 1 to 1000000
            p: 1, period: 5, changes: [{at: 9}, {at: 9, p: 1}] | changes[1].at is 9
            p: 1, period: 5, also: [{}]                        | also[0] needs a demand
            p: 1, links: l.csv, period: 5                      | cannot go with p
            p: 1, queries: gone.csv                            | gone.csv: cannot be read
            dead: true, period: 5                              | at least one node that is not dead
            """)
    void refusesANodeThatMakesNoSense(String keys, String cause) {
        assertThatThrownBy(() -> parse("nodes: [{id: a, " + keys + "}]"))
                .isInstanceOf(BadInputException.class)
                .hasMessageContaining(cause);
    }

    private Scenario parse(String text) {
        return ScenarioReader.parse(directory.resolve("s.yaml"), text);
    }

    @Test
    void aNodeThatComesBackToLifeHasItsEarlierDelivery() {
        NodeGroup group = parse(
                        "nodes: [{id: a, p: 0.3, period: 9, changes: [{at: 5, dead: true}, {at: 9, dead: false}]}]")
                .groups()
                .get(0);
        assertThat(group.stages().get(2).delivery()).isEqualTo(new Delivery.Fixed(0.3));
    }

    @Test
    void aChangeCannotDropTheMainDemandUnawares() {
        assertThatThrownBy(() -> parse("nodes: [{id: a, p: 1, period: 9, changes: [{at: 5, also: [{period: 7}]}]}]"))
                .hasMessageContaining("also needs the main demand");
    }
}
