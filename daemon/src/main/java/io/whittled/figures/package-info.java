/** The paper's figures, computed afresh and drawn with XChart. */
@NullMarked
package io.whittled.figures;

import org.jspecify.annotations.NullMarked;
