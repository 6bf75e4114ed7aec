/** Emulated nodes and consumers that play a scenario over real MQTT, and measure what they get. */
@NullMarked
package io.whittled.lab.fleet;

import org.jspecify.annotations.NullMarked;
