/** The topics and messages of whittled, for nodes and consumers written in Java. It works with any MQTT client. */
@NullMarked
package io.whittled.protocol;

import org.jspecify.annotations.NullMarked;
