package io.whittled.protocol;

/** A payload that is not the message its topic calls for. */
public final class MalformedMessageException extends Exception {
    private static final long serialVersionUID = 1L;

    public MalformedMessageException(String message) {
        // No stack trace: a flood of bad messages must stay cheap.
        super(message, null, false, false);
    }
}
