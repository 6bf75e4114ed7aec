/** The cell: the state of every node, and the choice of at most M grants a slot. One thread owns it. The daemon and the
 * simulator drive it with the same events. Times are in slots, with a fraction for the moment within one. */
@NullMarked
package io.whittled.core.cell;

import org.jspecify.annotations.NullMarked;
