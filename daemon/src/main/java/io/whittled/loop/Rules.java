package io.whittled.loop;

import io.whittled.cell.CellRules;

/** What the slot loop needs of a config. */
public record Rules(CellRules cell, boolean spread, long expireNanos, long readingBytes) {}
