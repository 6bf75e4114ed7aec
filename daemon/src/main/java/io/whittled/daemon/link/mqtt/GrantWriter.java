package io.whittled.daemon.link.mqtt;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Writes a slot's grants in one piece, on a thread of its own, and only while their slot lasts.
 *
 * <p>Paho would send whatever it has queued, however late, and spends a token, a system call and two changes of thread
 * on each message. A publish at QoS 0 involves none of its state, so grants are encoded here.
 */
final class GrantWriter {
    private static final int PUBLISH = 0x30;
    private static final int MESSAGE_EXPIRY = 0x02;
    private static final int PROPERTY_BYTES = 5;

    /** The connection. */
    interface Wire {
        /** Waits until nobody else is writing, and only then asks what to write. */
        void write(Supplier<byte[]> packets) throws IOException;
    }

    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    private record Batch(byte[] packets, int count, long deadlineNanos) {}

    private final Wire wire;
    private final LongSupplier clock;
    private final AtomicReference<@Nullable Batch> ready = new AtomicReference<>();
    private volatile @Nullable Thread thread;
    private volatile boolean stopped;

    // These belong to the slot thread.
    private ByteBuffer draft = ByteBuffer.allocate(2048);
    private int drafted;

    GrantWriter(Wire wire, LongSupplier clock) {
        this.wire = wire;
        this.clock = clock;
    }

    /** Adds a message to those that the next {@link #flush} hands over. */
    void add(String topic, byte[] payload, int expirySeconds) {
        byte[] name = topic.getBytes(UTF_8);
        int length = 2 + name.length + 1 + PROPERTY_BYTES + payload.length;
        if (draft.remaining() < 5 + length) {
            draft = ByteBuffer.allocate(2 * (draft.position() + 5 + length)).put(draft.flip());
        }
        draft.put((byte) PUBLISH);
        for (; length > 0x7f; length >>= 7) {
            draft.put((byte) (length | 0x80));
        }
        draft.put((byte) length).putShort((short) name.length).put(name);
        draft.put((byte) PROPERTY_BYTES).put((byte) MESSAGE_EXPIRY).putInt(expirySeconds);
        draft.put(payload);
        drafted++;
    }

    /** Hands over what was added, behind any earlier grants of the slot that are still waiting. */
    void flush(long deadlineNanos) {
        Batch earlier = ready.getAndSet(null);
        byte[] before = earlier == null ? new byte[0] : earlier.packets;
        byte[] packets = Arrays.copyOf(before, before.length + draft.position());
        draft.flip().get(packets, before.length, draft.limit()).clear();
        ready.set(new Batch(packets, drafted + (earlier == null ? 0 : earlier.count), deadlineNanos));
        drafted = 0;
        LockSupport.unpark(thread);
    }

    /** Takes back what was handed over and has not been written. Returns how many: they are the last that were added. */
    int recall() {
        Batch unwritten = ready.getAndSet(null);
        return unwritten == null ? 0 : unwritten.count;
    }

    /** Runs on the calling thread until {@link #stop}. */
    void run() throws IOException {
        thread = Thread.currentThread();
        while (!stopped) {
            writeReady();
            LockSupport.park();
        }
    }

    void stop() {
        stopped = true;
        LockSupport.unpark(thread);
    }

    /** One turn of {@link #run}. Waiting for the wire can use up a wake-up, so it looks again after each write. */
    void writeReady() throws IOException {
        while (inTime(ready.get())) {
            wire.write(() -> {
                Batch batch = ready.get();
                return batch != null && inTime(batch) && ready.compareAndSet(batch, null) ? batch.packets : new byte[0];
            });
        }
    }

    private boolean inTime(@Nullable Batch batch) {
        return batch != null && clock.getAsLong() - batch.deadlineNanos < 0;
    }
}
