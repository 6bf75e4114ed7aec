/** The commands. Results go to stdout, and logs and progress to stderr. */
@NullMarked
package io.whittled.cli;

import org.jspecify.annotations.NullMarked;
