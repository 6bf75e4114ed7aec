/** The commands run, check and status. Results go to stdout, and logs to stderr. */
@NullMarked
package io.whittled.daemon.run.cli;

import org.jspecify.annotations.NullMarked;
