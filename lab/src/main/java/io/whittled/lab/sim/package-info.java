/** Plays scenarios against the daemon's own cell, with no clock and no network. */
@NullMarked
package io.whittled.lab.sim;

import org.jspecify.annotations.NullMarked;
