package io.whittled.daemon.link.mqtt.client;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** The packets that the broker must answer. Only so many are on their way at once, and the rest wait their turn. */
final class PendingAcks {
    private static final int MAX_WAITING = 1 << 16;
    private static final int MAX_PACKET_ID = 0xffff;

    private record Request(IntFunction<byte[]> packetWithId, CompletableFuture<List<Integer>> codes) {}

    private final int maxInFlight;
    private final Consumer<byte[]> writer;
    private final Map<Integer, Request> inFlight = new HashMap<>();
    private final Queue<Request> waiting = new ArrayDeque<>();
    private int lastId;
    private @Nullable IOException loss;

    PendingAcks(int maxInFlight, Consumer<byte[]> writer) {
        this.maxInFlight = maxInFlight;
        this.writer = writer;
    }

    /** Sends a packet when there is room. The result holds the broker's reason codes, or fails with the connection. */
    synchronized CompletableFuture<List<Integer>> send(IntFunction<byte[]> packetWithId) {
        if (loss != null || waiting.size() >= MAX_WAITING) {
            return CompletableFuture.failedFuture(
                    loss != null ? loss : new IOException("the broker is too slow to acknowledge what it is sent"));
        }
        Request request = new Request(packetWithId, new CompletableFuture<>());
        waiting.add(request);
        sendWaiting();
        return request.codes;
    }

    void answered(Packet.Ack ack) {
        Request request;
        synchronized (this) {
            request = inFlight.remove(ack.id());
            sendWaiting();
        }
        if (request != null) {
            request.codes.complete(ack.codes());
        }
    }

    void fail(IOException cause) {
        List<Request> lost = new ArrayList<>();
        synchronized (this) {
            loss = cause;
            lost.addAll(inFlight.values());
            lost.addAll(waiting);
            inFlight.clear();
            waiting.clear();
        }
        lost.forEach(request -> request.codes.completeExceptionally(cause));
    }

    private void sendWaiting() {
        while (inFlight.size() < maxInFlight && !waiting.isEmpty()) {
            do {
                lastId = lastId % MAX_PACKET_ID + 1;
            } while (inFlight.containsKey(lastId));
            Request request = waiting.remove();
            inFlight.put(lastId, request);
            writer.accept(request.packetWithId.apply(lastId));
        }
    }
}
