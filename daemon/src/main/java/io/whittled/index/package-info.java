/** The Whittle index of one node, and tables of it. Pure: no clock, thread or file. */
@NullMarked
package io.whittled.index;

import org.jspecify.annotations.NullMarked;
