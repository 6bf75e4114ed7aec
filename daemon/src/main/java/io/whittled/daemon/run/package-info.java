/** Wires the parts of one daemon together, and watches over them. */
@NullMarked
package io.whittled.daemon.run;

import org.jspecify.annotations.NullMarked;
