package io.whittled.daemon.run.cli;

import static java.util.Objects.requireNonNull;

import java.io.PrintWriter;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

/** What every command has: its two streams. */
public abstract class Subcommand implements Callable<Integer> {
    @Spec
    private @Nullable CommandSpec spec;

    protected final PrintWriter out() {
        return requireNonNull(spec).commandLine().getOut();
    }

    protected final PrintWriter err() {
        return requireNonNull(spec).commandLine().getErr();
    }
}
