/** The paper's figures, computed afresh and drawn with XChart. */
@NullMarked
package io.whittled.lab.figures;

import org.jspecify.annotations.NullMarked;
