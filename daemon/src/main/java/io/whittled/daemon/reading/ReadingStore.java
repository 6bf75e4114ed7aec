package io.whittled.daemon.reading;

import java.util.Arrays;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/**
 * Owns every node's reading and its date, by the node's position in its cell, within a budget of bytes. A reading is a
 * payload as it was sent, or a table of fields that messages are merged into. Slot thread only.
 */
public final class ReadingStore {
    /** The date of a node that has had no reading. */
    public static final long NEVER = Long.MIN_VALUE;

    /** What the JVM adds to each array. */
    private static final int OVERHEAD = 16;

    /** The most readings that one update looks at to make room, which keeps its cost far below a slot. */
    private static final int MAX_LOOKS = 4096;

    /** The most that merging may pile up for one node, unless a single message needs more. */
    private static final int MAX_MERGED_BYTES = 128 << 10;

    /** Room for a table's values to gain a few digits. */
    private static final int SPARE_BYTES = 32;

    /** The dates that fields had before a read was confirmed, so that the confirmation can be taken back. */
    public static final class Confirmation {
        private final FieldTable before = new FieldTable(1, 0);
        private final long datedNanos;

        private Confirmation(long datedNanos) {
            this.datedNanos = datedNanos;
        }
    }

    private final FieldMerger merger = new FieldMerger();
    private final BitSet lent = new BitSet();
    private final BitSet used = new BitSet();
    private final BitSet undated = new BitSet();
    private byte[] @Nullable [] payloads = new byte[0][];
    private @Nullable FieldTable[] tables = {};
    private int[] lengths = {};
    private long[] dates = {};
    private int end;
    private long bytes;
    private long evictions;
    private int hand;

    /** Makes room for this many nodes. */
    public void reserve(int nodes) {
        if (nodes > lengths.length) {
            payloads = Arrays.copyOf(payloads, nodes);
            tables = Arrays.copyOf(tables, nodes);
            lengths = Arrays.copyOf(lengths, nodes);
            dates = Arrays.copyOf(dates, nodes);
        }
    }

    /** Makes room for a node that has joined. */
    public void add(int position) {
        end = Math.max(end, position + 1);
        if (end > lengths.length) {
            reserve(end + end / 2);
        }
        used.clear(position);
        dates[position] = NEVER;
    }

    /** The date of the node's reading, which outlasts a reading that is dropped to make room; or {@link #NEVER}. */
    public long dateNanos(int position) {
        return dates[position];
    }

    /** Whether the node has a reading that is known to have been taken at or after this moment. */
    public boolean takenSince(int position, long nanos) {
        return holds(position) && !undated.get(position) && dates[position] - nanos >= 0;
    }

    public boolean holds(int position) {
        return payloads[position] != null || tables[position] != null;
    }

    /** Replaces the reading by a payload. */
    public void replace(int position, byte[] payload, long datedNanos, long budget) {
        dates[position] = datedNanos;
        undated.clear(position);
        if (bytes <= budget && overwrite(position, payload)) {
            return;
        }
        if (makeRoom(position, payload.length + OVERHEAD, budget)) {
            payloads[position] = payload.clone();
            lengths[position] = payload.length;
            lent.clear(position);
        }
    }

    /** Joins a message's fields to the reading, and returns its date. {@code granted} is false if the node is only watched. */
    public ReadingDate merge(
            int position,
            MessageFields message,
            AgeEvidence evidence,
            boolean granted,
            long expiredBeforeNanos,
            long budget) {
        FieldTable held = tables[position];
        long maxBytes = Math.min(budget - SPARE_BYTES, Math.max(MAX_MERGED_BYTES, message.table.usedBytes()));
        FieldTable merged = merger.merge(held, message, evidence, expiredBeforeNanos, maxBytes);
        if (merged.size() == 0) {
            drop(position);
            return new ReadingDate(evidence.datedNanos(), false, false);
        }
        if ((held == null || bytes > budget || !held.overwrite(merged))
                && makeRoom(position, merged.usedBytes() + SPARE_BYTES, budget)) {
            tables[position] = merged.copy(SPARE_BYTES);
        }
        return redate(position, merged, granted);
    }

    /** Whether the last {@link #merge} dropped fields to keep within the limits of one reading. */
    public boolean trimmed() {
        return merger.trimmed();
    }

    /** A read of one top-level member, or with null of them all, has shown that it was still true at {@code datedNanos}. */
    public Confirmation confirm(int position, @Nullable String member, long datedNanos) {
        Confirmation confirmation = new Confirmation(datedNanos);
        FieldTable fields = tables[position];
        if (fields == null) {
            return confirmation;
        }
        long id = member == null ? PathIndex.ROOT_ID : MessageFields.idOf(member);
        for (int field = 0; field < fields.size(); field++) {
            boolean read = fields.id(field) == id || fields.anyParent(field, parent -> parent == id);
            // A field that the reply did not hold was not read, and nor was a value that has come since.
            if (read && fields.seenNanos(field) - datedNanos >= 0 && fields.takenNanos(field) - datedNanos <= 0) {
                confirmation.before.append(fields, field);
                fields.date(field, datedNanos, fields.seenNanos(field), fields.flags(field) & ~FieldTable.UNDATED);
            }
        }
        redate(position, fields, true);
        return confirmation;
    }

    /** The read had failed after all. A field that has been dated since keeps its date. */
    public void takeBack(int position, Confirmation confirmation) {
        FieldTable fields = tables[position];
        FieldTable before = confirmation.before;
        if (fields == null) {
            return;
        }
        for (int field = 0; field < fields.size(); field++) {
            for (int old = 0; old < before.size() && fields.takenNanos(field) == confirmation.datedNanos; old++) {
                if (fields.id(field) == before.id(old) && fields.sameValue(field, before, old)) {
                    fields.date(field, before.takenNanos(old), fields.seenNanos(field), before.flags(old));
                }
            }
        }
        redate(position, fields, true);
    }

    /** A consumer has asked for the node, so its reading is spared for a while. */
    public void asked(int position) {
        used.set(position);
    }

    /** The reading as it is at {@code atNanos}, in a form that will never change, so that another thread may have it. */
    public @Nullable ReadingSnapshot snapshot(int position, long atNanos, long expireNanos) {
        FieldTable fields = tables[position];
        byte[] payload = payloads[position];
        if (fields != null) {
            return new ReadingSnapshot(null, fields.copy(0), dates[position], atNanos, expireNanos);
        }
        if (payload == null) {
            return null;
        }
        if (lengths[position] < payload.length) {
            bytes -= payload.length - lengths[position];
            payloads[position] = Arrays.copyOf(payload, lengths[position]);
        }
        lent.set(position);
        return new ReadingSnapshot(payloads[position], null, dates[position], atNanos, expireNanos);
    }

    public void drop(int position) {
        byte[] payload = payloads[position];
        FieldTable fields = tables[position];
        bytes -= (payload == null ? 0 : payload.length + OVERHEAD) + (fields == null ? 0 : fields.bytes());
        payloads[position] = null;
        tables[position] = null;
    }

    public long bytes() {
        return bytes;
    }

    public long evictions() {
        return evictions;
    }

    private ReadingDate redate(int position, FieldTable fields, boolean granted) {
        ReadingDate date = ReadingDate.of(fields, granted);
        dates[position] = date.nanos();
        undated.set(position, !date.certain());
        return date;
    }

    /** Drops the node's reading and books room for its next, by the clock algorithm, which spares those asked for lately. */
    private boolean makeRoom(int position, long size, long budget) {
        drop(position);
        for (int looks = 0; bytes + size > budget && looks < MAX_LOOKS; looks++) {
            hand = (hand + 1) % end;
            if (used.get(hand)) {
                used.clear(hand);
            } else if (holds(hand)) {
                drop(hand);
                evictions++;
            }
        }
        if (bytes + size > budget + OVERHEAD) {
            evictions++;
            return false;
        }
        bytes += size;
        return true;
    }

    /**
     * Reuses the array of the last payload, if that wastes no more than a quarter of it. A new one would outlive several
     * young collections, each of which would have to find and copy it.
     */
    private boolean overwrite(int position, byte[] payload) {
        byte[] room = payloads[position];
        if (room == null
                || lent.get(position)
                || payload.length > room.length
                || payload.length < room.length - room.length / 4) {
            return false;
        }
        System.arraycopy(payload, 0, room, 0, payload.length);
        lengths[position] = payload.length;
        return true;
    }
}
