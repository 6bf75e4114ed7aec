/** The daemon's metrics, and readings as Prometheus text. docs/metrics.md lists them. */
@NullMarked
package io.whittled.metrics;

import org.jspecify.annotations.NullMarked;
