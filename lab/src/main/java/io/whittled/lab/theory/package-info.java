/** The paper's own algorithm, and the exact solutions that policies are judged by. */
@NullMarked
package io.whittled.lab.theory;

import org.jspecify.annotations.NullMarked;
