/** Learns each node's link and demand from what the cell sees. Pure; times are in slots. */
@NullMarked
package io.whittled.learn;

import org.jspecify.annotations.NullMarked;
