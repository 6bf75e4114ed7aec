package io.whittled.daemon.telemetry;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.UnsynchronizedAppenderBase;
import java.io.PrintWriter;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Sends this process's logs to one stream through a bounded queue. If the stream blocks, lines are dropped and
 * counted. Logback's own asynchronous appender does not count them, and can block when it stops.
 */
public final class Logs implements AutoCloseable {
    private static final int QUEUE_LINES = 1024;
    private static final long FLUSH_MILLIS = 300;

    /** Threads inherit it, so every thread that a cell starts logs under that cell's name. */
    private static final InheritableThreadLocal<@Nullable String> CELL = new InheritableThreadLocal<>();

    /** Until it is closed, this thread and those that it starts log for one cell. */
    public interface Scope extends AutoCloseable {
        @Override
        void close();
    }

    private record Entry(ILoggingEvent event, @Nullable String cell) {}

    private final BlockingQueue<Entry> queue = new ArrayBlockingQueue<>(QUEUE_LINES);
    private final AtomicLong dropped = new AtomicLong();
    private final LoggerContext context = (LoggerContext) LoggerFactory.getILoggerFactory();
    private final PrintWriter out;
    private final boolean journal;
    private final Thread writer = new Thread(this::write, "log");
    private volatile LogFormat format;

    private Logs(PrintWriter out, boolean journal) {
        this.out = out;
        this.journal = journal;
        this.format = LogFormat.of("auto", journal);
    }

    /** Takes over all logging. {@code journal} says whether {@code out} leads to systemd's journal. */
    public static Logs start(PrintWriter out, boolean journal) {
        Logs logs = new Logs(out, journal);
        logs.attach();
        return logs;
    }

    /** With null, lines name no cell. */
    public static Scope forCell(@Nullable String cell) {
        String before = CELL.get();
        CELL.set(cell);
        return () -> CELL.set(before);
    }

    public void configure(String level, String formatName) {
        context.getLogger("io.whittled").setLevel(Level.toLevel(level));
        format = LogFormat.of(formatName, journal);
    }

    public long dropped() {
        return dropped.get();
    }

    public boolean alive() {
        return writer.isAlive();
    }

    /** Writes what is queued, but does not wait long for a stream that is blocked. */
    @Override
    public void close() {
        writer.interrupt();
        try {
            writer.join(FLUSH_MILLIS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private void attach() {
        UnsynchronizedAppenderBase<ILoggingEvent> appender = new UnsynchronizedAppenderBase<>() {
            @Override
            protected void append(ILoggingEvent event) {
                event.prepareForDeferredProcessing();
                if (!queue.offer(new Entry(event, CELL.get()))) {
                    dropped.incrementAndGet();
                }
            }
        };
        appender.setContext(context);
        appender.start();
        ch.qos.logback.classic.Logger root = context.getLogger(Logger.ROOT_LOGGER_NAME);
        root.detachAndStopAllAppenders();
        root.addAppender(appender);
        root.setLevel(Level.WARN);
        // The embedded broker warns of every client that comes and goes, with text of the client's choosing.
        context.getLogger("org.apache.activemq").setLevel(Level.OFF);
        // It warns on a host with no network card, about an id that nothing here uses.
        context.getLogger("io.netty.util.internal.MacAddressUtil").setLevel(Level.ERROR);
        context.getLogger("io.whittled").setLevel(Level.INFO);
        writer.setDaemon(true);
        writer.start();
    }

    private void write() {
        long reported = 0;
        try {
            while (true) {
                Entry entry = queue.take();
                out.println(format.line(entry.event, entry.cell));
                out.flush();
                if (queue.isEmpty() && dropped.get() > reported) {
                    LoggerFactory.getLogger(Logs.class)
                            .warn("{} log lines were dropped because the log was blocked", dropped.get() - reported);
                    reported = dropped.get();
                }
            }
        } catch (InterruptedException closed) {
            queue.forEach(entry -> out.println(format.line(entry.event, entry.cell)));
            out.flush();
        }
    }
}
