package io.whittled.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.whittled.run.Daemon;
import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FaultSimulationTest {
    /** To play one seed again, or many more: -Dfaults.from=N -Dfaults.seeds=1. */
    @Test
    void invariantsHoldUnderEverySeed() {
        long from = Long.getLong("faults.from", 0);
        FaultSimulation.play(from, from + Long.getLong("faults.seeds", 2000));
    }

    /** Each row changes one line of the real source, compiles it, and plays seeds against the result. */
    @ParameterizedTest(name = "{0}: {3}")
    @CsvSource(delimiter = '|', textBlock = """
            cell/Cell     | Math.min(rules.channels(),            | Math.min(rules.channels() + 1,  | more than M
            loop/Engine   | now - end < 0                         | true                            | stale grant
            loop/Engine   | clock.toWire(cell.slot()), sent,      | clock.toWire(cell.slot()), 0,   | is shared
            cell/Cell     | node.outstanding = true;              | ;                               | two outstanding
            cell/Node     | Math.min(asked, stampedAt)            | Math.min(at, stampedAt)         | looks fresher
            roster/Router | && !message.retained();               | ;                               | looks fresher
            cell/Cell     | node.offline = !online;               | node.offline = true;            | starved
            loop/Engine   | rules.readingBytes()                  | Long.MAX_VALUE / 2              | memory
            """)
    void catchesAPlantedBug(String type, String right, String wrong, String symptom, @TempDir Path directory)
            throws Exception {
        String source = Files.readString(Path.of("src/main/java/io/whittled", type + ".java"));
        assertThat(source).containsOnlyOnce(right);
        Path planted = Files.writeString(
                directory.resolve(Path.of(type).getFileName() + ".java"), source.replace(right, wrong));
        assertThat(ToolProvider.getSystemJavaCompiler()
                        .run(
                                null,
                                null,
                                null,
                                "-proc:none",
                                "-encoding",
                                "UTF-8",
                                "-cp",
                                System.getProperty("java.class.path"),
                                "-d",
                                directory.toString(),
                                planted.toString()))
                .isZero();

        try (URLClassLoader loader = projectLoader(directory)) {
            var play = loader.loadClass(FaultSimulation.class.getName()).getMethod("play", long.class, long.class);
            assertThatThrownBy(() -> play.invoke(null, 0, 200))
                    .isInstanceOf(InvocationTargetException.class)
                    .cause()
                    .hasMessageStartingWith("seed ")
                    .hasMessageContaining(symptom);
        }
    }

    /** Loads the project's classes afresh, those in {@code first} before the real ones, and shares the libraries. */
    private static URLClassLoader projectLoader(Path first) throws IOException {
        URL[] places = {
            first.toUri().toURL(),
            Daemon.class.getProtectionDomain().getCodeSource().getLocation(),
            FaultSimulation.class.getProtectionDomain().getCodeSource().getLocation()
        };
        return new URLClassLoader(places, new ClassLoader(FaultSimulation.class.getClassLoader()) {
            @Override
            protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
                if (name.startsWith("io.whittled.") && !name.startsWith("io.whittled.protocol.")) {
                    throw new ClassNotFoundException(name);
                }
                return super.loadClass(name, resolve);
            }
        });
    }
}
