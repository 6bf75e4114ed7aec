/** What the daemon remembers across restarts. docs/state.md gives the format. */
@NullMarked
package io.whittled.state;

import org.jspecify.annotations.NullMarked;
