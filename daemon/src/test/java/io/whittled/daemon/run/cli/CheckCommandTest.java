package io.whittled.daemon.run.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Checks the files of cells that are to share a process. */
class CheckCommandTest {
    private static final String BROKER = "mqtt: {url: 'tcp://127.0.0.1:1883'}";

    private final StringWriter out = new StringWriter();
    private final StringWriter err = new StringWriter();

    @TempDir
    Path directory;

    private int check(String first, String second) throws IOException {
        return Main.execute(
                new PrintWriter(out),
                new PrintWriter(err),
                "check",
                Files.writeString(directory.resolve("a.yaml"), "{" + first + "}")
                        .toString(),
                Files.writeString(directory.resolve("b.yaml"), "{" + second + "}")
                        .toString());
    }

    @Test
    void cellsThatShareOnlyTheirBrokerAndStateDirectoryAreValid() throws IOException {
        String shared = "state_dir: ., http: {listen: '127.0.0.1:0'}, " + BROKER;

        assertThat(check("cell: a, " + shared, "cell: b, " + shared)).isZero();
        assertThat(out.toString()).contains("a.yaml is valid", "b.yaml is valid");
    }

    @Test
    void theProblemsOfEveryFileAreReported() throws IOException {
        assertThat(check("slott: 1s", "chanels: 2")).isEqualTo(2);
        assertThat(err.toString()).contains("slott", "chanels");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            slot: 1s                                          | listen on 127.0.0.1:8642
            broker: {listen: '127.0.0.1:1999'}                | listen on 127.0.0.1:1999
            modbus: {url: 'tcp://h', listen: '127.0.0.1:502'} | listen on 127.0.0.1:502
            modbus: {url: 'rtu:///dev/ttyUSB0'}               | use the serial port /dev/ttyUSB0
            mqtt: {url: 'tcp://h:1883', client_id: gw}        | connect to h:1883 as "gw"
            """)
    void whatCellsCannotShareIsNamed(String shared, String clash) throws IOException {
        assertThat(check("cell: a, " + shared, "cell: b, " + shared)).isEqualTo(2);
        assertThat(err.toString()).contains("configs 1 and 2 both " + clash);
    }
}
