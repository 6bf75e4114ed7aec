package io.whittled.daemon.config;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Values of max_age and wait that are allowed, but would surprise their writer. */
class WaitingWarningsTest {
    private static List<String> warnings(String keys) {
        return ConfigWarnings.of(ConfigReader.parse(Path.of("cell.yaml"), "{" + keys + "}", Map.of()));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            wait: 2s                                         | the cell has a wait and no max_age
            wait: 2s, nodes: [{id: a, max_age: 1s}, {id: b}] | the node "b" has a wait and no max_age
            policy: on-demand, max_age: 1s                   | the cell has no wait
            policy: on-demand, nodes: [{id: a}]              | the cell has no wait
            expire_after: 1m, nodes: [{id: a, max_age: 2m}]  | the node "a" has a max_age beyond expire_after
            """)
    void eachIsNamed(String keys, String warning) {
        assertThat(warnings(keys)).singleElement().asString().contains(warning);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "max_age: 1s",
                "wait: 2s, nodes: [{id: a, max_age: 1s}]",
                "policy: on-demand, max_age: 0s, wait: 2s, nodes: [{id: a}]",
                "expire_after: 1m, max_age: 1m, wait: 1s"
            })
    void soundOnesAreNot(String keys) {
        assertThat(warnings(keys)).isEmpty();
    }
}
