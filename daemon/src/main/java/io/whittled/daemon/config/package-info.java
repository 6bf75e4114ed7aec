/** The daemon's config file, read into types that cannot be wrong. */
@NullMarked
package io.whittled.daemon.config;

import org.jspecify.annotations.NullMarked;
