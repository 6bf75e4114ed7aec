/** The Whittle index of one node, and tables of it. */
@NullMarked
package io.whittled.core.index;

import org.jspecify.annotations.NullMarked;
