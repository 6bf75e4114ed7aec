package io.whittled.lab.figures;

import java.io.IOException;

/** One figure, with its data already computed. */
public interface Figure {
    /** The name of its files, with no extension. */
    String name();

    /** Everything that it plots, at full precision. */
    String csv();

    /** Draws it. Fails if the Java runtime cannot lay out text. */
    String svg() throws IOException;
}
