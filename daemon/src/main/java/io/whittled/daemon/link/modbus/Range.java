package io.whittled.daemon.link.modbus;

import io.whittled.daemon.device.modbus.Pdu;
import io.whittled.daemon.device.modbus.Span;
import io.whittled.daemon.slot.Member;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** A span that clients of the proxy read, which is a node of the cell: its latest reply, and who reads it. */
public final class Range {
    private static final int MAX_READERS = 8;

    /** A reader has stopped once it is this many of its gaps late, and {@link #SLACK_NANOS} more. */
    private static final double GAPS_MISSED = 2.5;

    private static final long SLACK_NANOS = 1_000_000_000L;

    /**
     * The device's reply to this range, cut whole from one read.
     *
     * @param takenNanos when that read's request left
     */
    @SuppressWarnings("ArrayRecordComponent") // Never compared, and never changed.
    public record Sample(byte[] reply, long takenNanos) {
        /** An exception such as "busy" is only for those who were waiting for it. */
        boolean lasts() {
            return !Pdu.isException(reply) || Pdu.isRefusal(reply);
        }
    }

    /** A connection to the proxy. */
    public interface Client {
        String host();

        boolean isOpen();
    }

    /** One client's reads of the range. The proxy's thread writes it. */
    public static final class Reader {
        private volatile Client client;
        private volatile long lastNanos;
        private volatile long gapNanos;

        /** The longest recent gap, since a client may read twice in a row and then sleep. */
        private long longGapNanos;

        private Reader(Client client, long now) {
            this.client = client;
            lastNanos = now;
        }

        public Client client() {
            return client;
        }

        public long lastNanos() {
            return lastNanos;
        }

        /** The time between its last two reads; 0 after its first. */
        public long gapNanos() {
            return gapNanos;
        }
    }

    private final Span span;
    private final Member member;
    private final AtomicReference<@Nullable Sample> sample = new AtomicReference<>();
    private final List<Reader> readers = new CopyOnWriteArrayList<>();

    final AtomicInteger waiting = new AtomicInteger();

    // Only the proxy's thread writes these.
    volatile boolean active = true;
    long readNanos;

    Range(Span span, Member member) {
        this.span = span;
        this.member = member;
    }

    public Span span() {
        return span;
    }

    public Member member() {
        return member;
    }

    public @Nullable Sample sample() {
        return sample.get();
    }

    public List<Reader> readers() {
        return readers;
    }

    /** False once its clients have stopped, or while it has been read only once. It is then not polled. */
    public boolean isActive() {
        return active;
    }

    /** Keeps the newer of this and the sample that it has. */
    void put(Sample offered) {
        sample.updateAndGet(held -> held == null || offered.takenNanos >= held.takenNanos ? offered : held);
    }

    /** Whether the device refused it when it was last read. It is then read alone. */
    boolean isRefused() {
        Sample held = sample.get();
        return held != null && Pdu.isRefusal(held.reply);
    }

    void readBy(Client client, long now) {
        readNanos = now;
        Reader reader = readerFor(client);
        if (reader == null) {
            if (readers.size() >= MAX_READERS) {
                readers.stream()
                        .min(Comparator.comparingLong(Reader::lastNanos))
                        .ifPresent(readers::remove);
            }
            readers.add(new Reader(client, now));
            return;
        }
        reader.client = client;
        reader.gapNanos = now - reader.lastNanos;
        reader.longGapNanos = Math.max(reader.gapNanos, reader.longGapNanos - reader.longGapNanos / 4);
        reader.lastNanos = now;
    }

    /** Whether a read waits for it, or a client is expected back. */
    boolean isInUse(long now) {
        for (Reader reader : readers) {
            if (reader.longGapNanos > 0 && now - reader.lastNanos < GAPS_MISSED * reader.longGapNanos + SLACK_NANOS) {
                return true;
            }
        }
        return waiting.get() > 0;
    }

    /** Whether a sample taken now would serve a read that is expected, and the one taken {@code heldNanos} would not. */
    boolean isDue(long now, long heldNanos, long freshNanos) {
        for (Reader reader : readers) {
            long gap = reader.gapNanos;
            long due = reader.lastNanos + gap;
            if (gap > 0 && due > now - Math.min(gap / 2, SLACK_NANOS) && due < now + freshNanos) {
                if (heldNanos < Math.max(due, now) - freshNanos) {
                    return true;
                }
            }
        }
        return false;
    }

    /** A client that connects anew for each round is still one reader. */
    private @Nullable Reader readerFor(Client client) {
        Reader returning = null;
        for (Reader reader : readers) {
            if (reader.client.equals(client)) {
                return reader;
            }
            if (!reader.client.isOpen() && reader.client.host().equals(client.host())) {
                returning = reader;
            }
        }
        return returning;
    }
}
