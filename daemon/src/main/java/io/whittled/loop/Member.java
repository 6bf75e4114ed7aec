package io.whittled.loop;

import io.whittled.cell.Node;
import io.whittled.device.Found;
import io.whittled.device.ProfileReader;
import io.whittled.device.Wiring;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** A node as the daemon knows it: its id and its topics, joined to its state in the cell. */
public final class Member {
    private final String id;
    private volatile @Nullable Wiring wiring;
    private volatile @Nullable Found found;
    private volatile boolean configured;
    private volatile long heardNanos;
    private volatile byte @Nullable [] request;

    // These belong to the slot thread.
    @Nullable
    Node node;

    byte @Nullable [] reading;
    int readingLength;
    boolean readingLent;
    boolean readingUsed;

    public Member(String id, long nowNanos) {
        this.id = id;
        this.heardNanos = nowNanos;
    }

    public String id() {
        return id;
    }

    /** Null for a native node. */
    public @Nullable Wiring wiring() {
        return wiring;
    }

    /** What discovery knows of the device, if anything. */
    public @Nullable Found found() {
        return found;
    }

    /** Whether the config file lists it. */
    public boolean configured() {
        return configured;
    }

    /** Whether it joined by announcing itself on the native topics. */
    public boolean enrolled() {
        return !configured && wiring == null;
    }

    public String profile() {
        Wiring current = wiring;
        return current == null ? ProfileReader.NATIVE : current.profile().name();
    }

    public void describe(@Nullable Wiring newWiring, @Nullable Found newFound, boolean inConfig) {
        wiring = newWiring;
        found = newFound;
        configured = inConfig;
    }

    /** Notes the request being sent to a device, so that its echo can be told from a reply. */
    public void asking(byte[] payload) {
        request = payload;
    }

    public boolean neverAsked() {
        return request == null;
    }

    public boolean asked(byte[] payload) {
        return Arrays.equals(request, payload);
    }

    public long heardNanos() {
        return heardNanos;
    }

    public void heard(long atNanos) {
        heardNanos = atNanos;
    }
}
