package io.whittled.daemon.reading;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Joins a message's fields to those held, and dates each by the evidence. Slot thread only. */
final class FieldMerger {
    private static final FieldTable NONE = new FieldTable(0, 0);

    private final boolean[] matched = new boolean[FieldTable.MAX_FIELDS];
    private FieldTable merged = new FieldTable(0, 0);
    private FieldTable spare = new FieldTable(0, 0);
    private boolean trimmed;

    /**
     * The merged fields, in a table that the next call writes over.
     *
     * @param expiredBeforeNanos a field that was last seen before this, and is not in the message, leaves
     * @param maxBytes past this, and past the limit on fields, those seen longest ago leave
     */
    FieldTable merge(
            @Nullable FieldTable held,
            MessageFields message,
            AgeEvidence evidence,
            long expiredBeforeNanos,
            long maxBytes) {
        FieldTable old = held == null ? NONE : held;
        FieldTable fresh = message.table;
        Arrays.fill(matched, 0, fresh.size(), false);
        merged.clear();
        for (int field = 0; field < old.size(); field++) {
            int twin = message.index.get(old.id(field));
            if (twin >= 0 && counts(message, twin)) {
                matched[twin] = true;
                renew(old, field, fresh, twin, evidence);
            } else if (old.seenNanos(field) - expiredBeforeNanos >= 0 && !isDisplaced(old, field, twin, message)) {
                int kept = merged.append(old, field);
                if (evidence.source() == AgeEvidence.Source.REPLY && message.hasValues()) {
                    merged.date(
                            kept, old.takenNanos(field), old.seenNanos(field), old.flags(field) & ~FieldTable.POLLED);
                }
            }
        }
        // With the table full, a field may seem new only because there was no room for it before.
        boolean dated = evidence.source() != AgeEvidence.Source.CACHE
                || (evidence.listenedSinceNanos() == AgeEvidence.WHOLE_CACHE_WATCHED
                        && old.size() > 0
                        && old.size() < FieldTable.MAX_FIELDS);
        for (int field = 0; field < fresh.size(); field++) {
            if (!matched[field] && (held == null || counts(message, field))) {
                merged.date(
                        merged.append(fresh, field),
                        evidence.datedNanos(),
                        evidence.datedNanos(),
                        fresh.flags(field) | (dated ? 0 : FieldTable.UNDATED));
            }
        }
        trimmed = merged.size() > FieldTable.MAX_FIELDS || merged.usedBytes() > maxBytes;
        if (trimmed) {
            trim(maxBytes);
        }
        return merged;
    }

    /** Whether the last merge had to drop fields to keep within its limits. */
    boolean trimmed() {
        return trimmed;
    }

    /** A message with no value does not freshen its metadata. */
    private static boolean counts(MessageFields message, int field) {
        return message.hasValues() || !message.table.has(field, FieldTable.METADATA);
    }

    private void renew(FieldTable old, int field, FieldTable fresh, int twin, AgeEvidence evidence) {
        long dated = evidence.datedNanos();
        long taken = old.takenNanos(field);
        long seen = old.seenNanos(field);
        int polled = evidence.source() == AgeEvidence.Source.REPORT
                ? old.flags(field) & FieldTable.POLLED
                : fresh.flags(twin) & FieldTable.POLLED;
        int oldFlags = (old.flags(field) & ~FieldTable.POLLED) | polled;
        boolean cached = evidence.source() == AgeEvidence.Source.CACHE;
        if (evidence.mayBeOlder() && dated - (cached ? seen : taken) < 0) {
            merged.date(merged.append(old, field), taken, seen, oldFlags);
        } else if (cached && old.sameValue(field, fresh, twin)) {
            merged.date(merged.append(old, field), taken, dated, oldFlags);
        } else {
            boolean unwatched = cached && seen < evidence.listenedSinceNanos();
            merged.date(
                    merged.append(fresh, twin),
                    dated,
                    dated,
                    fresh.flags(twin) | polled | (unwatched ? FieldTable.UNDATED : 0));
        }
    }

    /** Whether the message has an object where the field is, or a value where one of the field's objects is. */
    private static boolean isDisplaced(FieldTable old, int field, int twin, MessageFields message) {
        return twin == PathIndex.OBJECT || old.anyParent(field, id -> message.index.get(id) >= 0);
    }

    private void trim(long maxBytes) {
        FieldTable all = merged;
        long[] seen = new long[all.size()];
        Arrays.setAll(seen, all::seenNanos);
        Arrays.sort(seen);
        // The fields seen at one moment are taken in their order, a moment at a time, the oldest moment first.
        boolean[] dropped = new boolean[all.size()];
        int count = all.size();
        long bytes = all.usedBytes();
        for (int next = 0; next < seen.length && (count > FieldTable.MAX_FIELDS || bytes > maxBytes); ) {
            long moment = seen[next];
            for (int field = all.size() - 1; field >= 0; field--) {
                if (all.seenNanos(field) == moment) {
                    next++;
                    dropped[field] = count > FieldTable.MAX_FIELDS || bytes > maxBytes;
                    count -= dropped[field] ? 1 : 0;
                    bytes -= dropped[field] ? all.usedBytes(field) : 0;
                }
            }
        }
        merged = spare;
        spare = all;
        merged.clear();
        for (int field = 0; field < all.size(); field++) {
            if (!dropped[field]) {
                merged.append(all, field);
            }
        }
    }
}
