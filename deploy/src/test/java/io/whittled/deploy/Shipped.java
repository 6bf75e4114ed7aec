package io.whittled.deploy;

import static org.assertj.core.api.Assertions.assertThat;

import io.whittled.daemon.rig.Child;
import io.whittled.daemon.rig.Rig;
import io.whittled.daemon.rig.Tools;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** The files that ship, and the programs that judge them. */
final class Shipped {
    private Shipped() {}

    /** A file of the checkout, with each text that is given replaced by the one after it. */
    static String text(String path, String... swaps) throws IOException {
        String text = Files.readString(Tools.project(path));
        for (int i = 0; i < swaps.length; i += 2) {
            assertThat(text).contains(swaps[i]);
            text = text.replace(swaps[i], swaps[i + 1]);
        }
        return text;
    }

    /** Starts a program from the PATH in the test's directory. */
    static Child start(Rig rig, String program, String... arguments) throws IOException {
        List<String> command = new ArrayList<>(List.of(Tools.require(program)));
        command.addAll(List.of(arguments));
        return rig.own(Child.start(rig.directory(), Map.of(), command));
    }

    /** Runs such a program, which must succeed, and returns what it printed. */
    static String run(Rig rig, String program, String... arguments) throws IOException, InterruptedException {
        return succeed(start(rig, program, arguments));
    }

    static String succeed(Child child) throws IOException, InterruptedException {
        int code = child.exitCode();
        assertThat(code).as(child.output()).isZero();
        return child.output();
    }
}
