package io.whittled.daemon.run.cli;

import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/** Adds commands from an optional jar, through {@link java.util.ServiceLoader}. */
public interface CommandProvider {
    /** The commands by name, in the order in which the help lists them. */
    List<Map.Entry<String, Supplier<Subcommand>>> commands();
}
