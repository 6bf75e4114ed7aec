/** The daemon's logs and metrics. Neither holds up the thread that writes them. */
@NullMarked
package io.whittled.daemon.telemetry;

import org.jspecify.annotations.NullMarked;
