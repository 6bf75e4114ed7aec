package io.whittled.daemon.link.modbus;

import io.whittled.daemon.device.modbus.Span;
import java.util.concurrent.atomic.AtomicLongArray;

/**
 * When each unit was last written to. A write can change any register of its unit, and the bus does one thing at a time, so a
 * read that left after a write did has seen it.
 */
final class WriteTimes {
    private static final int UNITS = 256;

    private final AtomicLongArray lastNanos = new AtomicLongArray(UNITS);

    WriteTimes() {
        wroteToAll(Long.MIN_VALUE);
    }

    long lastNanos(int unit) {
        return lastNanos.get(unit);
    }

    void wrote(int unit, long atNanos) {
        if (Span.isAnyUnit(unit)) {
            wroteToAll(atNanos);
        } else {
            lastNanos.set(unit, atNanos);
            lastNanos.set(0, atNanos);
            lastNanos.set(UNITS - 1, atNanos);
        }
    }

    private void wroteToAll(long atNanos) {
        for (int unit = 0; unit < UNITS; unit++) {
            lastNanos.set(unit, atNanos);
        }
    }
}
