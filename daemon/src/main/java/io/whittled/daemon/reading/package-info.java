/** The nodes' readings: what is kept of each, and the values in it. */
@NullMarked
package io.whittled.daemon.reading;

import org.jspecify.annotations.NullMarked;
