/** The paper's own algorithm, and the exact solutions that policies are judged by. Pure: no clock, thread or file. */
@NullMarked
package io.whittled.theory;

import org.jspecify.annotations.NullMarked;
