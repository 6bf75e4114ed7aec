package io.whittled.daemon.serve.http;

import io.whittled.daemon.roster.CellParts;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What the HTTP server shows.
 *
 * @param problem what keeps the daemon from being ready, or null
 * @param caveats what its link cannot do, though it is ready without it
 */
public record HttpSources(
        CellParts cell, Supplier<@Nullable String> problem, Supplier<List<String>> caveats, String version) {}
