package io.whittled.http;

import io.whittled.loop.SlotLoop;
import io.whittled.metrics.Meters;
import io.whittled.roster.Roster;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What the HTTP server shows.
 *
 * @param problem what keeps the daemon from being ready, or null
 */
public record Sources(
        SlotLoop loop, Roster roster, Meters meters, Supplier<@Nullable String> problem, String version) {}
