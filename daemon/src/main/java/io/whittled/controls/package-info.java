/** The settings that configs and scenarios share, and their translation into a cell's rules. */
@NullMarked
package io.whittled.controls;

import org.jspecify.annotations.NullMarked;
