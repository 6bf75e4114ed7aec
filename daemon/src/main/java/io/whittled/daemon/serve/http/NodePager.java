package io.whittled.daemon.serve.http;

import com.fasterxml.jackson.core.JsonGenerator;
import io.whittled.daemon.slot.Member;
import io.whittled.daemon.slot.SlotLoop;
import java.io.IOException;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.Predicate;

/** Reads the cell a page of nodes at a time, and does the work on each on the HTTP thread. */
final class NodePager {
    private static final long PATIENCE_SECONDS = 3;

    /** Writes one node as an element of a JSON array. */
    interface Element {
        void write(JsonGenerator out, SlotLoop.Entry entry) throws IOException;
    }

    private final SlotLoop loop;
    private final Executor thread;

    NodePager(SlotLoop loop, Executor thread) {
        this.loop = loop;
        this.thread = thread;
    }

    /** Moves a result off the slot thread, and gives up on it if that has stalled. */
    <T> CompletableFuture<T> settle(CompletableFuture<T> look) {
        return look.orTimeout(PATIENCE_SECONDS, TimeUnit.SECONDS).thenApplyAsync(Function.identity(), thread);
    }

    /** Shows each node to {@code visitor}, until that returns false. */
    CompletableFuture<Boolean> visit(Predicate<SlotLoop.Entry> visitor) {
        CompletableFuture<Boolean> done = new CompletableFuture<>();
        visit(0, visitor, done);
        return done;
    }

    /** A JSON array with an element for each node. */
    HttpReply array(boolean withReadings, Predicate<Member> listed, Element element) {
        return new HttpReply(
                io.netty.handler.codec.http.HttpResponseStatus.OK,
                HttpReply.JSON,
                new byte[] {'['},
                new HttpReply.Rest() {
                    private int position;
                    private boolean empty = true;

                    @Override
                    public CompletableFuture<Optional<byte[]>> next() {
                        return position < 0
                                ? CompletableFuture.completedFuture(Optional.empty())
                                : settle(loop.page(position, withReadings)).thenApply(page -> Optional.of(piece(page)));
                    }

                    private byte[] piece(SlotLoop.Page page) {
                        position = page.next();
                        return NodeJson.bytes(out -> {
                            for (SlotLoop.Entry entry : page.entries()) {
                                if (listed.test(entry.member())) {
                                    out.writeRaw(empty ? "" : ",\n");
                                    empty = false;
                                    element.write(out, entry);
                                }
                            }
                            out.writeRaw(position < 0 ? "]\n" : "");
                        });
                    }
                });
    }

    @SuppressWarnings("FutureReturnValueIgnored") // Its failure is passed on to done.
    private void visit(int from, Predicate<SlotLoop.Entry> visitor, CompletableFuture<Boolean> done) {
        settle(loop.page(from, false))
                .thenAccept(page -> {
                    if (page.entries().stream().allMatch(visitor) && page.next() >= 0) {
                        visit(page.next(), visitor, done);
                    } else {
                        done.complete(true);
                    }
                })
                .whenComplete((unused, failure) -> {
                    if (failure != null) {
                        done.completeExceptionally(failure);
                    }
                });
    }
}
