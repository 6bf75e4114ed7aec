package io.whittled.lab.theory;

/** A valid problem that is past a stated limit of the method asked for. The message gives its size and the limit. */
public final class TooLargeException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    TooLargeException(String message) {
        super(message);
    }
}
