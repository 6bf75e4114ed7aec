/** The embedded broker. Nothing here is loaded when {@code mqtt.url} is set. */
@NullMarked
package io.whittled.broker;

import org.jspecify.annotations.NullMarked;
