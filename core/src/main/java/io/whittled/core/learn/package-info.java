/** Learns each node's delivery and demand from what the cell sees. Times are in slots. */
@NullMarked
package io.whittled.core.learn;

import org.jspecify.annotations.NullMarked;
