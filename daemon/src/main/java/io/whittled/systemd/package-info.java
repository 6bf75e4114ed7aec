/** What systemd is told about the daemon. */
@NullMarked
package io.whittled.systemd;

import org.jspecify.annotations.NullMarked;
