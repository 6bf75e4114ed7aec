package io.whittled.lab.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.whittled.daemon.run.cli.Main;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.List;
import java.util.stream.Stream;

/** What a command printed, run in this JVM. */
record Printed(int code, String out, String err) {
    /** Runs {@code words}, split at spaces, followed by {@code paths}, which may hold spaces. */
    static Printed by(String words, Object... paths) {
        StringWriter out = new StringWriter();
        StringWriter err = new StringWriter();
        String[] args = Stream.concat(
                        Stream.of(words.split(" +")), Stream.of(paths).map(Object::toString))
                .toArray(String[]::new);
        int code = Main.execute(new PrintWriter(out), new PrintWriter(err), args);
        return new Printed(code, out.toString(), err.toString());
    }

    /** One column of CSV output, from a command that must have succeeded. */
    List<String> column(String name) {
        assertThat(code).as(err).isZero();
        List<List<String>> rows =
                out.lines().map(line -> List.of(line.split(",", -1))).toList();
        int column = rows.get(0).indexOf(name);
        return rows.stream().skip(1).map(row -> row.get(column)).toList();
    }

    double[] numbers(String name) {
        return column(name).stream().mapToDouble(Double::parseDouble).toArray();
    }

    void assertRefused(String cause) {
        assertThat(code).as(err).isEqualTo(2);
        assertThat(out).isEmpty();
        assertThat(err).contains(cause).doesNotContain("\tat ");
    }
}
