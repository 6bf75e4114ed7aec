/** The connection to the broker, through Paho, and the proof that it works. */
@NullMarked
package io.whittled.mqtt;

import org.jspecify.annotations.NullMarked;
