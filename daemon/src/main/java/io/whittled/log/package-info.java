/** Logs that never hold up the thread that writes them. */
@NullMarked
package io.whittled.log;

import org.jspecify.annotations.NullMarked;
