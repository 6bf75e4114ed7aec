package io.whittled.lab.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Replays the fuzzer's seeds and findings. A file whose name starts with "refused" must be refused, and any other accepted. */
class FuzzingTest {
    static Stream<Arguments> inputs() throws IOException {
        List<Arguments> inputs = new ArrayList<>();
        for (String target : Fuzzing.TARGETS) {
            try (Stream<Path> files = Files.list(Path.of("src/test/resources/fuzz", target))) {
                files.sorted().forEach(file -> inputs.add(Arguments.of(target, file)));
            }
        }
        return inputs.stream();
    }

    @ParameterizedTest
    @MethodSource("inputs")
    void eachInputIsAcceptedOrRefusedCleanly(String target, Path file) throws IOException {
        assertThat(Fuzzing.feed(target, Files.readAllBytes(file)))
                .isEqualTo(!file.getFileName().toString().startsWith("refused"));
    }
}
