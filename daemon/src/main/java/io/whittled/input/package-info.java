/** Reads the files that people write, as they save them, and says exactly what is wrong with them. */
@NullMarked
package io.whittled.input;

import org.jspecify.annotations.NullMarked;
