package io.whittled.lab.cli;

import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.function.LongConsumer;

/** A line on a terminal that shows how far long work has come. It stays silent in a pipe, and for quick work. */
final class ProgressLine implements LongConsumer, AutoCloseable {
    private static final long PAUSE_NANOS = 500_000_000;

    private final PrintWriter err;
    private final double total;
    private final boolean terminal = stderrIsTerminal();
    private final long startNanos = System.nanoTime();
    private long shownNanos = startNanos;
    private long done;

    ProgressLine(PrintWriter err, double total) {
        this.err = err;
        this.total = total;
    }

    @Override
    public synchronized void accept(long more) {
        done += more;
        long now = System.nanoTime();
        if (terminal && now - shownNanos > PAUSE_NANOS && done > 0) {
            shownNanos = now;
            double secondsLeft = (now - startNanos) / 1e9 * Math.max(0, total - done) / done;
            err.printf(Locale.ROOT, "\r%3.0f%%, about %.0f s left\033[K", 100 * done / total, secondsLeft)
                    .flush();
        }
    }

    @Override
    public synchronized void close() {
        if (shownNanos != startNanos) {
            err.print("\r\033[K");
            err.flush();
        }
    }

    /** Java can only tell whether stdin and stdout are both terminals, so this asks Linux first. */
    private static boolean stderrIsTerminal() {
        try {
            String device = Files.readSymbolicLink(Path.of("/proc/self/fd/2")).toString();
            return device.startsWith("/dev/pts/") || device.startsWith("/dev/tty");
        } catch (IOException notLinux) {
            return System.getenv("TERM") != null;
        }
    }
}
