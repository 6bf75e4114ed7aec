package io.whittled.daemon.run.cli;

import java.util.Locale;

/** How a command prints its results. */
public enum OutputFormat {
    TABLE,
    CSV,
    JSON;

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
