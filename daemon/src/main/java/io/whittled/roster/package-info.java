/** Which nodes a cell has, and which of them a message is about. It runs outside the slot thread. */
@NullMarked
package io.whittled.roster;

import org.jspecify.annotations.NullMarked;
