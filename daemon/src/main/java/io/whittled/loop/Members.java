package io.whittled.loop;

import io.whittled.cell.Node;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The members of a cell by their position in it, and their readings, within a budget of bytes. Slot thread only. */
final class Members {
    /** What the JVM adds to each array. */
    private static final int OVERHEAD = 16;

    /** The most members that one update looks at to make room, which keeps its cost far below a slot. */
    private static final int MOST_LOOKS = 4096;

    private final List<@Nullable Member> byPosition = new ArrayList<>();
    private long bytes;
    private long evictions;
    private int hand;

    void add(Member member, Node node) {
        while (byPosition.size() <= node.position()) {
            byPosition.add(null);
        }
        byPosition.set(node.position(), member);
        member.node = node;
    }

    void remove(Member member, Node node) {
        drop(member);
        byPosition.set(node.position(), null);
        member.node = null;
    }

    /** One past the highest position. */
    int end() {
        return byPosition.size();
    }

    @Nullable
    Member at(int position) {
        return byPosition.get(position);
    }

    /** Keeps a reading. Room is made by the clock algorithm, which spares readings that were asked for lately. */
    void store(Member member, byte[] reading, long budget) {
        if (bytes <= budget && overwrite(member, reading)) {
            return;
        }
        drop(member);
        long size = (long) reading.length + OVERHEAD;
        for (int looks = 0; bytes + size > budget && looks < MOST_LOOKS; looks++) {
            hand = (hand + 1) % byPosition.size();
            Member other = byPosition.get(hand);
            if (other != null && other.readingUsed) {
                other.readingUsed = false;
            } else if (other != null && other.reading != null) {
                drop(other);
                evictions++;
            }
        }
        if (bytes + size > budget + OVERHEAD) {
            evictions++;
        } else {
            member.reading = reading.clone();
            member.readingLength = reading.length;
            member.readingLent = false;
            bytes += size;
        }
    }

    /** The member's reading, in an array that will never change, so that another thread may have it. */
    byte @Nullable [] lend(Member member) {
        if (member.reading != null && member.readingLength < member.reading.length) {
            bytes -= member.reading.length - member.readingLength;
            member.reading = Arrays.copyOf(member.reading, member.readingLength);
        }
        member.readingLent = true;
        return member.reading;
    }

    long bytes() {
        return bytes;
    }

    long evictions() {
        return evictions;
    }

    /**
     * Reuses the array of the last reading, if that wastes no more than a quarter of it. A new one would outlive several
     * young collections, each of which would have to find and copy it.
     */
    private static boolean overwrite(Member member, byte[] reading) {
        byte[] room = member.reading;
        if (room == null
                || member.readingLent
                || reading.length > room.length
                || reading.length < room.length - room.length / 4) {
            return false;
        }
        System.arraycopy(reading, 0, room, 0, reading.length);
        member.readingLength = reading.length;
        return true;
    }

    private void drop(Member member) {
        if (member.reading != null) {
            bytes -= member.reading.length + OVERHEAD;
            member.reading = null;
        }
    }
}
