package io.whittled.cli;

import io.whittled.input.BadInputException;
import io.whittled.input.Words;

/** Checks the values of flags, in the words that config errors use. */
final class Flags {
    private Flags() {}

    static void require(boolean valid, String flag, Object value, String mustBe) {
        if (!valid) {
            throw new BadInputException(flag + " is " + Words.printable(value.toString()) + "; it must be " + mustBe);
        }
    }
}
