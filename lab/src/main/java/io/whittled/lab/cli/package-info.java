/** The commands demo, fleet, index, simulate and figures. */
@NullMarked
package io.whittled.lab.cli;

import org.jspecify.annotations.NullMarked;
