package io.whittled.daemon.input;

/** Input that the user must correct. It is reported without a stack trace, and ends a command with exit 2. */
public final class BadInputException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    /** The message has one line for each problem. */
    public BadInputException(String message) {
        super(message, null, false, false);
    }

    @Override
    public String getMessage() {
        return String.valueOf(super.getMessage());
    }
}
