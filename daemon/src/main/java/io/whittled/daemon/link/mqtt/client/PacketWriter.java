package io.whittled.daemon.link.mqtt.client;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/** Writes for those who must not wait for the socket. Grants go first, and the rest in the order in which it was queued. */
final class PacketWriter {
    private static final int MAX_QUEUED_BYTES = 16 << 20;

    /** Grants get their turn after each write of about this much. */
    private static final int WRITE_BYTES = 8 << 10;

    private static final byte[] PINGREQ = {(byte) 0xc0, 0};

    private final GrantWriter.Wire wire;
    private final GrantWriter grants;
    private final Queue<byte[]> queue = new ConcurrentLinkedQueue<>();
    private final AtomicLong queuedBytes = new AtomicLong();
    private volatile @Nullable Thread thread;
    private volatile boolean stopped;

    PacketWriter(GrantWriter.Wire wire, boolean mqtt5) {
        this.wire = wire;
        grants = new GrantWriter(wire, mqtt5, System::nanoTime, this::wake);
    }

    GrantWriter grants() {
        return grants;
    }

    boolean hasRoom() {
        return queuedBytes.get() < MAX_QUEUED_BYTES;
    }

    void add(byte[] packet) {
        queuedBytes.addAndGet(packet.length);
        queue.add(packet);
        wake();
    }

    /** Runs on the calling thread until {@link #stop}. */
    void run(int keepAliveSeconds) throws IOException {
        thread = Thread.currentThread();
        long pingEvery = TimeUnit.SECONDS.toNanos(keepAliveSeconds) / 2;
        long pingNanos = System.nanoTime() + pingEvery;
        // Waiting for the wire can use up a wake-up, so it sleeps only after a turn in which it has written nothing.
        while (!stopped) {
            grants.writeReady();
            long untilPing = pingNanos - System.nanoTime();
            if (untilPing <= 0) {
                pingNanos = System.nanoTime() + pingEvery;
                wire.write(() -> PINGREQ);
            } else if (!queue.isEmpty()) {
                wire.write(this::take);
            } else if (!stopped) {
                LockSupport.parkNanos(untilPing);
            }
        }
    }

    void stop() {
        stopped = true;
        wake();
    }

    private byte[] take() {
        byte[] packets = queue.remove();
        if (!queue.isEmpty() && packets.length < WRITE_BYTES) {
            ByteArrayOutputStream joined = new ByteArrayOutputStream();
            joined.writeBytes(packets);
            while (joined.size() < WRITE_BYTES && !queue.isEmpty()) {
                joined.writeBytes(queue.remove());
            }
            packets = joined.toByteArray();
        }
        queuedBytes.addAndGet(-packets.length);
        return packets;
    }

    private void wake() {
        LockSupport.unpark(thread);
    }
}
