package io.whittled.daemon.slot;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** What is kept of a stock device beside its reading. A native node has none. */
public final class DeviceState {
    static final long NO_STAMP = -1;

    private final Notes notes = new Notes();
    private volatile byte @Nullable [] request;
    private volatile long gapNanos = Long.MIN_VALUE;
    private volatile long bridgeStartNanos = Long.MIN_VALUE;

    // These belong to the slot thread.
    int turn;
    long stampMillis = NO_STAMP;
    long stampMovedNanos;
    long wholeCacheNanos = Long.MIN_VALUE;
    CacheReads.@Nullable Read lastRead;
    CacheReads.@Nullable Read lastConfirmed;

    public Notes notes() {
        return notes;
    }

    /** Notes the request being sent, so that its echo can be told from a reply. */
    public void asking(byte[] payload) {
        request = payload;
    }

    public boolean neverAsked() {
        return request == null;
    }

    public boolean asked(byte[] payload) {
        return Arrays.equals(request, payload);
    }

    /** A message from it was dropped, so a change that the next one shows may be old. */
    public void missedMessage(long atNanos) {
        gapNanos = atNanos;
    }

    /** Its bridge has started or stopped, and will send a cache that may have gone back in time. */
    public void bridgeRestarted(long atNanos) {
        gapNanos = atNanos;
        bridgeStartNanos = atNanos;
    }

    long gapNanos() {
        return gapNanos;
    }

    long bridgeStartNanos() {
        return bridgeStartNanos;
    }
}
