package io.whittled.daemon.reading;

/**
 * The one date that stands for a reading of many fields: that of the oldest which a grant reads, or failing those of the
 * newest. If no value has a date, it is only when the newest was first seen.
 *
 * @param nanos on the slot clock
 * @param polled whether it is that of a field which a grant reads
 * @param certain false if a value that it should stand for has no date, so that it can meet no {@code max_age}
 */
public record ReadingDate(long nanos, boolean polled, boolean certain) {
    /** {@code granted} is false for a node that is only watched, of which no grant reads anything. */
    static ReadingDate of(FieldTable fields, boolean granted) {
        int polledFlag = granted ? FieldTable.POLLED : 0;
        long oldestPolled = Long.MAX_VALUE;
        long newest = Long.MIN_VALUE;
        long newestUndated = Long.MIN_VALUE;
        long newestOther = Long.MIN_VALUE;
        boolean polledUndated = false;
        long newestWithdrawal = Long.MIN_VALUE;
        for (int field = 0; field < fields.size(); field++) {
            long taken = fields.takenNanos(field);
            int flags = fields.flags(field);
            if ((flags & (FieldTable.WITHDRAWN | FieldTable.METADATA)) != 0) {
                newestOther = Math.max(newestOther, taken);
                boolean dated = (flags & (FieldTable.METADATA | FieldTable.UNDATED)) == 0;
                newestWithdrawal = dated && taken > newestWithdrawal ? taken : newestWithdrawal;
            } else if ((flags & FieldTable.UNDATED) != 0) {
                newestUndated = Math.max(newestUndated, taken);
                polledUndated |= (flags & polledFlag) != 0;
            } else {
                oldestPolled = (flags & polledFlag) != 0 && taken < oldestPolled ? taken : oldestPolled;
                newest = taken > newest ? taken : newest;
            }
        }
        if (oldestPolled != Long.MAX_VALUE) {
            return new ReadingDate(oldestPolled, true, !polledUndated);
        }
        if (newest != Long.MIN_VALUE) {
            return new ReadingDate(newest, false, !polledUndated);
        }
        if (newestUndated != Long.MIN_VALUE) {
            return new ReadingDate(newestUndated, false, false);
        }
        // That the device has no value is news too.
        return newestWithdrawal != Long.MIN_VALUE
                ? new ReadingDate(newestWithdrawal, false, true)
                : new ReadingDate(newestOther, false, false);
    }
}
