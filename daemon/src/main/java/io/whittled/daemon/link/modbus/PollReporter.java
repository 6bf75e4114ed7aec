package io.whittled.daemon.link.modbus;

import io.whittled.core.cell.Cell;
import io.whittled.daemon.roster.CellParts;
import io.whittled.daemon.slot.Event;
import io.whittled.daemon.slot.Member;
import io.whittled.daemon.telemetry.Rejection;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Hands what the bus has done to the cell's inbox. */
final class PollReporter {
    /** The cell keeps dates in slots, which round. It must never take a reading for newer than the proxy does. */
    private static final long ROUNDING_NANOS = 5000;

    private final CellParts cell;

    PollReporter(CellParts cell) {
        this.cell = cell;
    }

    /** A reading is a reply if {@code poll} is its own node's, and otherwise came along with another's. */
    void offer(Member member, byte[] reading, long takenNanos, @Nullable Poll poll) {
        long now = cell.loop().clock().now();
        long slot = poll != null && poll.member().equals(member) ? poll.slot() : Cell.UNASKED;
        Event.Arrival arrival = new Event.Arrival(slot, now - takenNanos + ROUNDING_NANOS, false);
        member.heard(now);
        if (!cell.loop().offer(new Event.Updated(member, now, reading, arrival))) {
            cell.meters()
                    .reject(Rejection.OVERLOAD, member.id(), () -> "replies come faster than the slot loop takes them");
        }
    }

    /** Frees the channel, which nothing else would do. With no {@code poll}, the time was used for no grant. */
    void ended(@Nullable Poll poll, long airtimeNanos) throws InterruptedException {
        while (!cell.loop()
                .offer(new Event.PollEnded(
                        poll == null ? null : poll.member(),
                        cell.loop().clock().now(),
                        poll == null ? -1 : poll.channel(),
                        airtimeNanos))) {
            TimeUnit.MILLISECONDS.sleep(1);
        }
    }
}
