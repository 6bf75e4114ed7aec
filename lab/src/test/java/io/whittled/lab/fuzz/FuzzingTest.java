package io.whittled.lab.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.FieldSource;

/** Replays the fuzzer's seeds and findings. A file whose name starts with "refused" must be refused, and any other accepted. */
class FuzzingTest {
    private static final Path INPUTS = Path.of("src/test/resources/fuzz");

    private static Optional<String> refusal(String target, String file) throws IOException {
        return Fuzzing.feed(target, Files.readAllBytes(INPUTS.resolve(target).resolve(file)));
    }

    @ParameterizedTest
    @FieldSource("io.whittled.lab.fuzz.Fuzzing#TARGETS")
    void eachTargetAcceptsItsGoodInputsAndRefusesItsBadOnes(String target) throws IOException {
        List<String> files;
        try (Stream<Path> listed = Files.list(INPUTS.resolve(target))) {
            files = listed.map(file -> file.getFileName().toString()).sorted().toList();
        }
        assertThat(files)
                .filteredOn(file -> !file.startsWith("refused"))
                .isNotEmpty()
                .allSatisfy(file -> assertThat(refusal(target, file)).isEmpty());
        assertThat(files)
                .filteredOn(file -> file.startsWith("refused"))
                .isNotEmpty()
                .allSatisfy(file -> assertThat(refusal(target, file).orElse(""))
                        .isNotBlank()
                        .doesNotContain("Exception"));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            config   | refused-key.yaml      | c.yaml:2: chanels is not a known key; did you mean channels?
            config   | refused-syntax.yaml   | c.yaml:2: is not valid YAML
            scenario | refused-p.yaml        | s.yaml:2: nodes[0].p is 1.4; it must be
            queries  | refused-time.csv      | trace.csv:3: the time is "soon"; it must be seconds
            queries  | refused-quote.csv     | trace.csv:3: a quote is opened and never closed
            links    | refused-cell.csv      | trace.csv:3: column 2 is "maybe"; it must be 0 or 1
            state    | refused-newer.json    | its format version is 2, newer than this release's 1
            state    | refused-estimate.json | an estimate is out of range
            message  | refused-slot.json     | grant_slot must be a whole number
            """)
    void aRefusalNamesItsCause(String target, String file, String error) throws IOException {
        assertThat(refusal(target, file).orElse("accepted")).contains(error);
    }
}
