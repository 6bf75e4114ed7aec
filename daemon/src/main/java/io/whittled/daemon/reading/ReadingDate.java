package io.whittled.daemon.reading;

/**
 * The one date that stands for a reading of many fields.
 *
 * @param nanos on the slot clock
 */
public record ReadingDate(long nanos, Basis basis) {
    /** Which field the date is that of. */
    public enum Basis {
        /** The oldest of those that a grant reads. */
        POLLED,
        /** Failing those, the newest that has a date. */
        NEWEST,
        /** No value has a date, so this is only when the newest was first seen. */
        FIRST_SEEN
    }

    static ReadingDate of(FieldTable fields) {
        long oldestPolled = Long.MAX_VALUE;
        long newest = Long.MIN_VALUE;
        long newestUndated = Long.MIN_VALUE;
        long newestOther = Long.MIN_VALUE;
        boolean withdrawn = false;
        for (int field = 0; field < fields.size(); field++) {
            long taken = fields.takenNanos(field);
            int flags = fields.flags(field);
            if ((flags & (FieldTable.WITHDRAWN | FieldTable.METADATA)) != 0) {
                newestOther = Math.max(newestOther, taken);
                withdrawn |= (flags & (FieldTable.METADATA | FieldTable.UNDATED)) == 0;
            } else if ((flags & FieldTable.UNDATED) != 0) {
                newestUndated = Math.max(newestUndated, taken);
            } else if ((flags & FieldTable.POLLED) != 0) {
                oldestPolled = Math.min(oldestPolled, taken);
                newest = Math.max(newest, taken);
            } else {
                newest = Math.max(newest, taken);
            }
        }
        if (oldestPolled != Long.MAX_VALUE) {
            return new ReadingDate(oldestPolled, Basis.POLLED);
        }
        if (newest == Long.MIN_VALUE && newestUndated != Long.MIN_VALUE) {
            return new ReadingDate(newestUndated, Basis.FIRST_SEEN);
        }
        return newest != Long.MIN_VALUE
                ? new ReadingDate(newest, Basis.NEWEST)
                : new ReadingDate(newestOther, withdrawn ? Basis.NEWEST : Basis.FIRST_SEEN);
    }
}
