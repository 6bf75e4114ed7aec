package io.whittled.daemon.link.mqtt.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Gathers a slot's grants, to be written in one piece and only while their slot lasts. They are encoded here, because the
 * slot thread must not wait for the codec, which other threads use, nor make as much garbage.
 */
public final class GrantWriter {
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
    private final boolean mqtt5;
    private final LongSupplier clock;
    private final Runnable wakeWriter;
    private final AtomicReference<@Nullable Batch> ready = new AtomicReference<>();

    // These belong to the slot thread.
    private ByteBuffer draft = ByteBuffer.allocate(2048);
    private int drafted;

    GrantWriter(Wire wire, boolean mqtt5, LongSupplier clock, Runnable wakeWriter) {
        this.mqtt5 = mqtt5;
        this.wakeWriter = wakeWriter;
        this.wire = wire;
        this.clock = clock;
    }

    /** Adds a message to those that the next {@link #flush} hands over. Only MQTT 5 carries the expiry. */
    public void add(String topic, byte[] payload, int expirySeconds) {
        byte[] name = topic.getBytes(UTF_8);
        int length = 2 + name.length + (mqtt5 ? 1 + PROPERTY_BYTES : 0) + payload.length;
        if (draft.remaining() < 5 + length) {
            draft = ByteBuffer.allocate(2 * (draft.position() + 5 + length)).put(draft.flip());
        }
        draft.put((byte) PUBLISH);
        for (; length > 0x7f; length >>= 7) {
            draft.put((byte) (length | 0x80));
        }
        draft.put((byte) length).putShort((short) name.length).put(name);
        if (mqtt5) {
            draft.put((byte) PROPERTY_BYTES).put((byte) MESSAGE_EXPIRY).putInt(expirySeconds);
        }
        draft.put(payload);
        drafted++;
    }

    /** Hands over what was added, behind any earlier grants of the slot that are still waiting. */
    public void flush(long deadlineNanos) {
        Batch earlier = ready.getAndSet(null);
        byte[] before = earlier == null ? new byte[0] : earlier.packets;
        byte[] packets = Arrays.copyOf(before, before.length + draft.position());
        draft.flip().get(packets, before.length, draft.limit()).clear();
        ready.set(new Batch(packets, drafted + (earlier == null ? 0 : earlier.count), deadlineNanos));
        drafted = 0;
        wakeWriter.run();
    }

    /** Takes back what was handed over and has not been written. Returns how many: they are the last that were added. */
    public int recall() {
        Batch unwritten = ready.getAndSet(null);
        return unwritten == null ? 0 : unwritten.count;
    }

    /** Called on the thread that writes. */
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
