/** The demo's broker, cells and fleets, in one process. */
@NullMarked
package io.whittled.lab.demo;

import org.jspecify.annotations.NullMarked;
