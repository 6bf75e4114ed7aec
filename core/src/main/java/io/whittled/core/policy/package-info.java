/** The rules that rank nodes. */
@NullMarked
package io.whittled.core.policy;

import org.jspecify.annotations.NullMarked;
