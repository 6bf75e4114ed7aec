/** The daemon's config file, read into types that cannot be wrong. docs/configuration.md lists the keys. */
@NullMarked
package io.whittled.config;

import org.jspecify.annotations.NullMarked;
