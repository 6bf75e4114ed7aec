package io.whittled.daemon.run.cli;

import io.whittled.daemon.input.BadInputException;
import io.whittled.daemon.input.ErrorText;

/** Checks the values of flags, in the words that config errors use. */
public final class FlagChecks {
    private FlagChecks() {}

    public static void require(boolean valid, String flag, Object value, String mustBe) {
        if (!valid) {
            throw new BadInputException(
                    flag + " is " + ErrorText.printable(value.toString()) + "; it must be " + mustBe);
        }
    }
}
