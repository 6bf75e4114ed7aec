/** The rules that rank nodes. Pure. */
@NullMarked
package io.whittled.policy;

import org.jspecify.annotations.NullMarked;
