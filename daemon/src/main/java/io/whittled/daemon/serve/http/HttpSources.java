package io.whittled.daemon.serve.http;

import io.whittled.daemon.link.Link;
import io.whittled.daemon.roster.CellParts;

/** What the HTTP server shows. */
public record HttpSources(CellParts cell, Link link, String version) {}
