/** Modbus addresses, and the typed fields that are kept at them. */
@NullMarked
package io.whittled.daemon.device.modbus;

import org.jspecify.annotations.NullMarked;
