package io.whittled.daemon.reading;

import java.util.Arrays;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/** Owns every node's reading, by the node's position in its cell, within a budget of bytes. Slot thread only. */
public final class ReadingStore {
    /** What the JVM adds to each array. */
    private static final int OVERHEAD = 16;

    /** The most readings that one update looks at to make room, which keeps its cost far below a slot. */
    private static final int MAX_LOOKS = 4096;

    private final BitSet lent = new BitSet();
    private final BitSet used = new BitSet();
    private byte[] @Nullable [] readings = new byte[0][];
    private int[] lengths = {};
    private int end;
    private long bytes;
    private long evictions;
    private int hand;

    /** Makes room for a node that has joined. */
    public void add(int position) {
        end = Math.max(end, position + 1);
        if (end > lengths.length) {
            readings = Arrays.copyOf(readings, 2 * end);
            lengths = Arrays.copyOf(lengths, 2 * end);
        }
        used.clear(position);
    }

    /** Keeps a reading. Room is made by the clock algorithm, which spares readings that were asked for lately. */
    public void store(int position, byte[] reading, long budget) {
        if (bytes <= budget && overwrite(position, reading)) {
            return;
        }
        drop(position);
        long size = (long) reading.length + OVERHEAD;
        for (int looks = 0; bytes + size > budget && looks < MAX_LOOKS; looks++) {
            hand = (hand + 1) % end;
            if (used.get(hand)) {
                used.clear(hand);
            } else if (readings[hand] != null) {
                drop(hand);
                evictions++;
            }
        }
        if (bytes + size > budget + OVERHEAD) {
            evictions++;
        } else {
            readings[position] = reading.clone();
            lengths[position] = reading.length;
            lent.clear(position);
            bytes += size;
        }
    }

    /** A consumer has asked for the node, so its reading is spared for a while. */
    public void asked(int position) {
        used.set(position);
    }

    /** The reading, in an array that will never change, so that another thread may have it. */
    public byte @Nullable [] lend(int position) {
        byte[] reading = readings[position];
        if (reading != null && lengths[position] < reading.length) {
            bytes -= reading.length - lengths[position];
            readings[position] = Arrays.copyOf(reading, lengths[position]);
        }
        lent.set(position);
        return readings[position];
    }

    public void drop(int position) {
        byte[] reading = readings[position];
        if (reading != null) {
            bytes -= reading.length + OVERHEAD;
            readings[position] = null;
        }
    }

    public long bytes() {
        return bytes;
    }

    public long evictions() {
        return evictions;
    }

    /**
     * Reuses the array of the last reading, if that wastes no more than a quarter of it. A new one would outlive several
     * young collections, each of which would have to find and copy it.
     */
    private boolean overwrite(int position, byte[] reading) {
        byte[] room = readings[position];
        if (room == null
                || lent.get(position)
                || reading.length > room.length
                || reading.length < room.length - room.length / 4) {
            return false;
        }
        System.arraycopy(reading, 0, room, 0, reading.length);
        lengths[position] = reading.length;
        return true;
    }
}
