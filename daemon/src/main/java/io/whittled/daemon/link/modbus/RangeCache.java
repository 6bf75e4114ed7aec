package io.whittled.daemon.link.modbus;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.whittled.core.policy.PolicyName;
import io.whittled.daemon.config.Config;
import io.whittled.daemon.device.modbus.Pdu;
import io.whittled.daemon.device.modbus.Span;
import io.whittled.daemon.link.modbus.Range.Sample;
import io.whittled.daemon.link.modbus.bus.Exchange;
import io.whittled.daemon.roster.CellParts;
import io.whittled.daemon.slot.Event;
import io.whittled.daemon.slot.QueryOptions;
import io.whittled.daemon.slot.ServedReading;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Answers the proxy's reads from the ranges' samples, and takes new samples from the bus.
 *
 * <p>Whether a sample may be served is decided here alone, from when its request left: no more than {@code max_age} before the
 * read was asked, and after the last write to its unit began. So a fresh read is answered without the slot thread. The cell
 * hears of every read, decides when to poll, and ends the wait of one that is held.
 */
public final class RangeCache {
    /** A read is polled for ahead only if it is expected within this share of {@code max_age}, in case it comes late. */
    private static final double USABLE_SHARE = 0.85;

    private static final QueryOptions NO_WAIT = new QueryOptions(Duration.ZERO, Duration.ZERO);

    private final CellParts cell;
    private final RangeTable table;
    private final WriteTimes writes;
    private final SilentUnits silence;
    private final PollReporter updates;

    RangeCache(CellParts cell, RangeTable table, WriteTimes writes, SilentUnits silence, PollReporter updates) {
        this.cell = cell;
        this.table = table;
        this.writes = writes;
        this.silence = silence;
        this.updates = updates;
    }

    /**
     * Takes a client's read. {@code answer} is called exactly once on the proxy's {@code thread}, which this is called on too.
     *
     * @return how to end its wait if the client leaves; null if it has been answered already
     */
    public @Nullable Runnable read(Span span, Range.Client client, Executor thread, Consumer<ProxyAnswer> answer) {
        long writtenNanos = writes.lastNanos(span.unit());
        long now = cell.loop().clock().now();
        Range range = table.open(span);
        if (range == null) {
            answer.accept(ProxyAnswer.busy(span.table().function()));
            return null;
        }
        range.readBy(client, now);
        Sample held = range.sample() == null ? borrow(range) : range.sample();
        long oldest = now - maxAgeNanos(cell.config());
        long outdatedNanos = held == null || held.lasts() ? writtenNanos : Math.max(writtenNanos, held.takenNanos());
        long freshFrom = Math.max(oldest, outdatedNanos + 1);
        ProxyAnswer atOnce;
        if (held != null && held.takenNanos() >= freshFrom) {
            // With no room for this, the cell only misses one read of a client's many.
            cell.loop().offer(new Event.Asked(range.member(), now, QueryOptions.DEFAULTS, 0, null));
            atOnce = new ProxyAnswer(held.reply(), ProxyAnswer.Outcome.AT_ONCE);
        } else if (silence.rests(span.unit(), now)) {
            cell.loop().offer(new Event.Asked(range.member(), now, NO_WAIT, 0, null));
            atOnce = ProxyAnswer.unanswered(span.table().function());
        } else {
            QueryOptions options = freshFrom == oldest
                    ? QueryOptions.DEFAULTS
                    : new QueryOptions(Duration.ofNanos(Math.max(0, now - freshFrom)), null);
            Consumer<ServedReading> ended =
                    served -> thread.execute(() -> answer.accept(endWait(range, freshFrom, served)));
            Event.Asked query = new Event.Asked(range.member(), now, options, 0, ended);
            if (cell.loop().offer(query)) {
                range.waiting.incrementAndGet();
                return () -> cell.loop().cancel(query);
            }
            atOnce = ProxyAnswer.busy(span.table().function());
        }
        table.release(range, now);
        answer.accept(atOnce);
        return null;
    }

    /** The other ranges that are worth reading together with one that is granted now. */
    List<Span> companions(Range granted, long now) {
        Config config = cell.config();
        boolean ahead = config.scheduling().policy() != PolicyName.ON_DEMAND;
        long freshNanos = (long) (USABLE_SHARE * maxAgeNanos(config));
        long writtenNanos = writes.lastNanos(granted.span().unit());
        int reach = granted.span().table().maxCount() - granted.span().count();
        List<Span> spans = new ArrayList<>();
        for (Range other : granted.isRefused() ? List.<Range>of() : table.near(granted.span(), reach, reach)) {
            Sample held = other.sample();
            long heldNanos = held == null || held.takenNanos() <= writtenNanos ? Long.MIN_VALUE : held.takenNanos();
            if (!other.equals(granted)
                    && !other.isRefused()
                    && ((other.waiting.get() > 0 && heldNanos < now - freshNanos)
                            || (ahead && other.active && other.isDue(now, heldNanos, freshNanos)))) {
                spans.add(other.span());
            }
        }
        return spans;
    }

    /** Gives a reply to every range that it holds, or an exception to the one that it is for. */
    void take(Span read, Exchange exchange, Poll poll) {
        boolean shared = exchange.hasData() && merges();
        for (Range range : table.near(read, 0, 0)) {
            if (range.span().equals(read) || (shared && read.contains(range.span()) && !range.isRefused())) {
                put(range, new Sample(read.cut(exchange.reply(), range.span()), exchange.sentNanos()), poll);
            }
        }
    }

    private ProxyAnswer endWait(Range range, long freshFrom, ServedReading served) {
        range.waiting.decrementAndGet();
        table.release(range, cell.loop().clock().now());
        Sample held = range.sample();
        if (held != null && held.takenNanos() >= freshFrom) {
            return new ProxyAnswer(held.reply(), ProxyAnswer.Outcome.WAITED);
        }
        int function = range.span().table().function();
        return served.freshness() == ServedReading.Freshness.REFUSED
                ? ProxyAnswer.busy(function)
                : ProxyAnswer.unanswered(function);
    }

    /** A new range starts with the newest sample of those that hold it. */
    private @Nullable Sample borrow(Range range) {
        Span span = range.span();
        Sample newest = null;
        Span source = span;
        for (Range other :
                merges() ? table.near(span.at(span.address(), 1), span.table().maxCount(), 0) : List.<Range>of()) {
            Sample held = other.sample();
            if (held != null
                    && !Pdu.isException(held.reply())
                    && other.span().contains(span)
                    && (newest == null || held.takenNanos() > newest.takenNanos())) {
                newest = held;
                source = other.span();
            }
        }
        if (newest != null) {
            put(range, new Sample(source.cut(newest.reply(), span), newest.takenNanos()), null);
        }
        return range.sample();
    }

    private void put(Range range, Sample sample, @Nullable Poll poll) {
        // Before the cell is told, since that ends the wait of those who will look for it.
        range.put(sample);
        updates.offer(range.member(), json(range.span(), sample.reply()), sample.takenNanos(), poll);
    }

    private boolean merges() {
        return requireNonNull(cell.config().network().modbus()).merging().enabled();
    }

    private static long maxAgeNanos(Config config) {
        return requireNonNull(config.scheduling().queries().maxAge()).toNanos();
    }

    /** A range's values by address, for the API and the status page. */
    private static byte[] json(Span span, byte[] reply) {
        if (Pdu.isException(reply)) {
            return ("{\"exception\":" + Pdu.code(reply) + "}").getBytes(UTF_8);
        }
        StringJoiner values = new StringJoiner(",", "{", "}");
        for (int i = 0; i < span.count(); i++) {
            values.add("\"" + (span.address() + i) + "\":" + span.value(reply, i));
        }
        return values.toString().getBytes(UTF_8);
    }
}
