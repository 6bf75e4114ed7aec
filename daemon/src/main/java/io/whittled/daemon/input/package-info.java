/** Reads the files that people write and the keys that configs and scenarios share, and says what is wrong with them. */
@NullMarked
package io.whittled.daemon.input;

import org.jspecify.annotations.NullMarked;
