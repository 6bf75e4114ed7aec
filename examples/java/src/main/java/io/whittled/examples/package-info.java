/** Programs that use the protocol module as a user's would. */
@NullMarked
package io.whittled.examples;

import org.jspecify.annotations.NullMarked;
