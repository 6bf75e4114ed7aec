package io.whittled.daemon.telemetry;

import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.slf4j.Logger;

/** Lets one warning of a kind through each minute, with the number that it held back. Safe for many threads. */
public final class ThrottledLog {
    private static final long PAUSE_NANOS = 60_000_000_000L;

    private final Logger log;
    private final AtomicLong nextNanos = new AtomicLong(System.nanoTime());
    private final AtomicLong held = new AtomicLong();

    public ThrottledLog(Logger log) {
        this.log = log;
    }

    public void warn(Supplier<String> message) {
        long now = System.nanoTime();
        long next = nextNanos.get();
        if (now - next < 0 || !nextNanos.compareAndSet(next, now + PAUSE_NANOS)) {
            held.incrementAndGet();
            return;
        }
        long more = held.getAndSet(0);
        log.warn("{}{}", message.get(), more == 0 ? "" : " (and " + more + " more like it since the last such line)");
    }
}
