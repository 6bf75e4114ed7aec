package io.whittled.cli;

import java.util.Locale;

/** How a command prints its results. */
enum Format {
    TABLE,
    CSV,
    JSON;

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
