/** The Modbus TCP proxy. */
@NullMarked
package io.whittled.daemon.serve.modbus;

import org.jspecify.annotations.NullMarked;
