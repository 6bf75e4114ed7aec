package io.whittled.daemon.slot;

import io.whittled.core.cell.Node;
import io.whittled.daemon.device.DeviceBinding;
import io.whittled.daemon.device.DiscoveredDevice;
import io.whittled.daemon.device.ProfileReader;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** A node as the daemon knows it: its id and its topics, joined to its state in the cell. */
public final class Member {
    private final String id;
    private volatile @Nullable DeviceBinding binding;
    private volatile @Nullable DiscoveredDevice found;
    private volatile boolean configured;
    private volatile long heardNanos;
    private volatile byte @Nullable [] request;

    /** Its state in the cell, while it is there. Slot thread only. */
    @Nullable
    Node node;

    public Member(String id, long nowNanos) {
        this.id = id;
        this.heardNanos = nowNanos;
    }

    public String id() {
        return id;
    }

    /** Null for a native node. */
    public @Nullable DeviceBinding binding() {
        return binding;
    }

    /** What discovery knows of the device, if anything. */
    public @Nullable DiscoveredDevice found() {
        return found;
    }

    /** Whether the config file lists it. */
    public boolean configured() {
        return configured;
    }

    /** Whether it joined by announcing itself on the native topics. */
    public boolean enrolled() {
        return !configured && binding == null;
    }

    public String profile() {
        DeviceBinding current = binding;
        return current == null ? ProfileReader.NATIVE : current.profile().name();
    }

    public void describe(@Nullable DeviceBinding newBinding, @Nullable DiscoveredDevice newFound, boolean inConfig) {
        binding = newBinding;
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
