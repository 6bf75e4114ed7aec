package io.whittled.daemon.slot;

import io.whittled.core.cell.Cell;
import io.whittled.core.cell.Node;
import io.whittled.daemon.reading.ReadingStore;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Follows the reads that go through a bridge which replies with its whole cache. Slot thread only.
 *
 * <p>A value that has not changed looks the same whether the read worked or not. Zigbee2MQTT sends its cache first and
 * logs a failure just after, so a reply dates such a value only once a short grace has passed with no error. An unrelated
 * frame can pass for the reply to a read that will time out; the error then comes seconds later, and takes the date back.
 */
final class CacheReads {
    /** The error follows within a millisecond on loopback. This leaves room for Nagle's algorithm and a delayed ACK. */
    private static final long GRACE_NANOS = 60_000_000;

    /** Half of Zigbee2MQTT's shortest timeout: one that comes sooner after a read belongs to an earlier read. */
    private static final long MIN_TIMEOUT_NANOS = 5_000_000_000L;

    /** No bridge tries for longer than this. */
    private static final long MAX_ERROR_DELAY_NANOS = 60_000_000_000L;

    /** One grant's read of {@code property}, or with null of everything. */
    static final class Read {
        final Member member;
        final @Nullable String property;
        final long sentNanos;
        final long expiresNanos;
        boolean replied;
        boolean failed;
        long datedNanos;
        long dueNanos;
        ReadingStore.@Nullable Confirmation confirmation;

        Read(Member member, @Nullable String property, long sentNanos, long expiresNanos) {
            this.member = member;
            this.property = property;
            this.sentNanos = sentNanos;
            this.expiresNanos = expiresNanos;
        }

        /** Whether a message that was on its way from {@code sinceNanos} can be its reply. */
        boolean awaits(long sinceNanos, long atNanos) {
            return !replied && !failed && sinceNanos - sentNanos >= 0 && atNanos - expiresNanos <= 0;
        }

        boolean isOverdue(long atNanos) {
            return !replied && !failed && atNanos - expiresNanos > 0;
        }
    }

    private final Cell cell;
    private final SlotClock clock;
    private final ReadingStore readings;

    /** In the order in which they fall due. It holds at most the grants of one grace. */
    private final Deque<Read> inGrace = new ArrayDeque<>();

    CacheReads(Cell cell, SlotClock clock, ReadingStore readings) {
        this.cell = cell;
        this.clock = clock;
        this.readings = readings;
    }

    /** A read's reply has come. {@code trusted} is false if it cannot show that the read worked. */
    void replied(Read read, long atNanos, long datedNanos, boolean bridgeLogsErrors, boolean trusted) {
        read.replied = true;
        read.failed = !trusted;
        read.datedNanos = datedNanos;
        read.dueNanos = atNanos + GRACE_NANOS;
        if (bridgeLogsErrors) {
            inGrace.addLast(read);
        } else {
            conclude(read);
        }
    }

    /** When the next grace ends, or {@code otherwise} if that is sooner. */
    long nextDueNanos(long otherwise) {
        Read next = inGrace.peekFirst();
        return next == null || next.dueNanos - otherwise > 0 ? otherwise : next.dueNanos;
    }

    /** Ends each grace that is over. Every event from before {@code nanos} must have been applied. */
    void settle(long nanos) {
        while (!inGrace.isEmpty() && inGrace.getFirst().dueNanos - nanos <= 0) {
            conclude(inGrace.removeFirst());
        }
    }

    void failed(Event.ReadFailed failure) {
        DeviceState device = failure.member().device();
        Node node = failure.member().node;
        if (device == null || node == null) {
            return;
        }
        Read last = device.lastRead;
        boolean ofLast = last != null
                && concerns(failure, last)
                && !(failure.line().timedOut()
                        && failure.atNanos() - last.sentNanos < MIN_TIMEOUT_NANOS
                        && isSuspect(failure, device.lastConfirmed));
        Read read = ofLast ? last : device.lastConfirmed;
        if (read == null || !concerns(failure, read)) {
            return;
        }
        read.failed = true;
        if (read.confirmation != null) {
            readings.takeBack(node.position(), read.confirmation);
            read.confirmation = null;
        }
    }

    /** The poll is over whether or not it worked, and asking again at once would not help. */
    private void conclude(Read read) {
        Node node = read.member.node;
        DeviceState device = read.member.device();
        if (node == null || device == null) {
            return;
        }
        if (!read.failed) {
            read.confirmation = readings.confirm(node.position(), read.property, read.datedNanos);
            device.lastConfirmed = read;
            device.notes().clear(Notes.Subject.DEVICE_ERROR, Objects.requireNonNullElse(read.property, ""));
        }
        cell.sampled(node, clock.slots(read.datedNanos));
    }

    private static boolean isSuspect(Event.ReadFailed failure, @Nullable Read read) {
        return read != null && concerns(failure, read) && failure.atNanos() - read.sentNanos >= MIN_TIMEOUT_NANOS;
    }

    private static boolean concerns(Event.ReadFailed failure, Read read) {
        return read.property != null
                && failure.line().concerns(read.property)
                && failure.atNanos() - read.sentNanos < MAX_ERROR_DELAY_NANOS;
    }
}
