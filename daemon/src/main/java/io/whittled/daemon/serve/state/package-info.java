/** What the daemon remembers across restarts. */
@NullMarked
package io.whittled.daemon.serve.state;

import org.jspecify.annotations.NullMarked;
