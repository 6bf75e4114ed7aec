package io.whittled.daemon.link.modbus.bus;

import io.whittled.daemon.device.modbus.Pdu;
import java.util.Locale;

/**
 * What came of one request.
 *
 * @param reply a PDU that fits the request; empty unless the outcome is {@link Outcome#REPLIED}
 * @param sentNanos on the slot clock; the device took no value of the reply before this
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared, and never changed.
public record Exchange(Outcome outcome, byte[] reply, long sentNanos) {
    private static final byte[] NOTHING = {};

    /** The {@code outcome} of {@code whittled_modbus_requests_total}. */
    public enum Outcome {
        /** With data, or with an exception. */
        REPLIED,
        TIMED_OUT,
        GARBLED,
        /** A reply came, but it may be the late one to an earlier request. */
        AMBIGUOUS,
        /** The connection or the port was lost. */
        LOST;

        public String label() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    static Exchange failed(Outcome outcome, long sentNanos) {
        return new Exchange(outcome, NOTHING, sentNanos);
    }

    public boolean replied() {
        return outcome == Outcome.REPLIED;
    }

    public boolean hasData() {
        return replied() && !Pdu.isException(reply);
    }

    /** Whether the unit itself was heard, and not only its gateway. */
    public boolean heard() {
        return replied() && !Pdu.isSilence(reply);
    }
}
