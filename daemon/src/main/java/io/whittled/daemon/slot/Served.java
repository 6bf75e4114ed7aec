package io.whittled.daemon.slot;

import io.whittled.daemon.reading.ReadingSnapshot;
import io.whittled.protocol.Answer;
import org.jspecify.annotations.Nullable;

/** What a query gets: a node's reading, which is null if there is none. */
public record Served(String node, @Nullable ReadingSnapshot reading) {
    public Answer answer(@Nullable String id) {
        return reading == null
                ? new Answer(id, node, null, null, false)
                : new Answer(
                        id,
                        node,
                        reading.ageNanos() / 1_000_000,
                        reading.reading(),
                        reading.expired(),
                        reading.fieldAgesMillis(),
                        null,
                        false);
    }
}
