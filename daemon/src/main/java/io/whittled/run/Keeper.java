package io.whittled.run;

import io.whittled.loop.SlotLoop;
import io.whittled.mqtt.BrokerLink;
import io.whittled.roster.Remembered;
import io.whittled.roster.Roster;
import io.whittled.state.StateFile;
import io.whittled.state.StateFormat;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/** Does the slow chores on a thread of its own: saving the state, and forgetting nodes that have gone. */
final class Keeper {
    private static final long SECOND_NANOS = 1_000_000_000L;

    /** The first save comes this soon, so that a full or read-only disk shows early. */
    private static final long FIRST_SAVE_NANOS = 60 * SECOND_NANOS;

    private final SlotLoop loop;
    private final Roster roster;
    private final @Nullable StateFile file;
    private final BrokerLink link;
    private final CountDownLatch finishing = new CountDownLatch(1);

    Keeper(SlotLoop loop, Roster roster, @Nullable StateFile file, BrokerLink link) {
        this.loop = loop;
        this.roster = roster;
        this.file = file;
        this.link = link;
    }

    /** Runs until {@link #finish}, and saves once more. */
    void run() {
        long savedNanos = System.nanoTime();
        long forgotNanos = savedNanos;
        long longestWait = FIRST_SAVE_NANOS;
        try {
            while (!finishing.await(1, TimeUnit.SECONDS)) {
                long now = System.nanoTime();
                if (now - forgotNanos
                        >= Math.min(
                                60 * SECOND_NANOS, roster.config().forgetAfter().toNanos())) {
                    if (link.problem() == null) {
                        roster.forgetSilent();
                    } else {
                        roster.excuseSilence(now - forgotNanos);
                    }
                    forgotNanos = now;
                }
                if (now - savedNanos
                        >= Math.min(longestWait, roster.config().saveInterval().toNanos())) {
                    savedNanos = now;
                    longestWait = Long.MAX_VALUE;
                    save();
                }
            }
            save();
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    void finish() {
        finishing.countDown();
    }

    private void save() {
        // A daemon on standby would write over what the one in charge has learned.
        if (file == null || link.standby()) {
            return;
        }
        file.save(new StateFormat.Source() {
            // The next page is on its way while this one is written.
            private @Nullable CompletableFuture<SlotLoop.Page> coming = loop.page(0);

            @Override
            public Optional<List<Remembered>> next() throws IOException {
                if (coming == null) {
                    return Optional.empty();
                }
                try {
                    SlotLoop.Page page = coming.get(3, TimeUnit.SECONDS);
                    coming = page.next() < 0 ? null : loop.page(page.next());
                    return Optional.of(
                            page.entries().stream().map(Remembered::of).toList());
                } catch (ExecutionException | TimeoutException | InterruptedException e) {
                    throw new IOException("the slot loop did not answer", e);
                }
            }
        });
    }
}
