package io.whittled.daemon.run;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.channel.ChannelException;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.unix.DomainSocketAddress;
import io.netty.channel.unix.Socket;
import io.whittled.daemon.input.ErrorText;
import io.whittled.daemon.telemetry.ThrottledLog;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The sd_notify protocol. Java 17 has no Unix datagram socket, so this uses Netty's, and where its native library does
 * not load, the {@code systemd-notify} program. Outside systemd it does nothing.
 */
public final class SystemdNotifier {
    private static final Logger LOG = LoggerFactory.getLogger(SystemdNotifier.class);
    private static final long MAX_WAIT_MILLIS = 1000;
    private static final long RETRY_MILLIS = 10;

    private final @Nullable String socket;
    private final long watchdogNanos;
    private final ThrottledLog failures = new ThrottledLog(LOG);
    private String status = "";
    private boolean readyOwed;
    private long fedNanos;

    public SystemdNotifier(Map<String, String> environment) {
        socket = environment.get("NOTIFY_SOCKET");
        String micros = environment.getOrDefault("WATCHDOG_USEC", "");
        String own = Long.toString(ProcessHandle.current().pid());
        boolean watched = micros.matches("\\d{1,15}")
                && environment.getOrDefault("WATCHDOG_PID", own).equals(own);
        watchdogNanos = watched ? Long.parseLong(micros) * 1000 : 0;
        fedNanos = System.nanoTime() - watchdogNanos;
    }

    public synchronized void ready(String line) {
        status = line;
        readyOwed = !send("READY=1", "STATUS=" + ErrorText.printable(line));
    }

    /** Also makes up for a READY that was lost, without which systemd would end the daemon. */
    public synchronized void status(String line) {
        if (readyOwed) {
            ready(line);
        } else if (!line.equals(status) && send("STATUS=" + ErrorText.printable(line))) {
            status = line;
        }
    }

    /** Feeds the watchdog if a quarter of its time has gone. Call it only while the slot loop is alive. */
    public synchronized void alive() {
        if (watchdogNanos > 0 && System.nanoTime() - fedNanos >= watchdogNanos / 4) {
            fedNanos = System.nanoTime();
            send("WATCHDOG=1");
        }
    }

    public synchronized void reloading() {
        readyOwed = false;
        send("RELOADING=1", "MONOTONIC_USEC=" + System.nanoTime() / 1000);
    }

    public synchronized void stopping() {
        send("STOPPING=1");
    }

    /** Whether systemd is there to be told anything. */
    boolean listens() {
        return socket != null;
    }

    private boolean send(String... assignments) {
        if (socket == null) {
            return true;
        }
        try {
            if (Epoll.isAvailable()) {
                datagram(socket, String.join("\n", assignments));
            } else {
                program(assignments);
            }
            return true;
        } catch (IOException | ChannelException e) {
            failures.warn(() -> "cannot notify systemd: " + Objects.requireNonNullElse(e.getMessage(), e));
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
        return false;
    }

    /** Each message has a connection of its own, since systemd makes a new socket when it re-executes itself. */
    private static void datagram(String address, String text) throws IOException, InterruptedException {
        byte[] bytes = text.getBytes(UTF_8);
        ByteBuffer message = ByteBuffer.allocateDirect(bytes.length).put(bytes);
        Socket connection = Socket.newSocketDomainDgram();
        try {
            connection.connect(
                    new DomainSocketAddress(address.startsWith("@") ? "\0" + address.substring(1) : address));
            // The socket never blocks: while systemd's queue is full, nothing is written.
            for (long waited = 0; connection.write(message, 0, bytes.length) == 0; waited += RETRY_MILLIS) {
                if (waited >= MAX_WAIT_MILLIS) {
                    throw new IOException("its socket is not being read");
                }
                Thread.sleep(RETRY_MILLIS);
            }
        } finally {
            connection.close();
        }
    }

    private static void program(String... assignments) throws IOException, InterruptedException {
        List<String> command = new ArrayList<>(List.of("systemd-notify"));
        command.addAll(List.of(assignments));
        Process process = new ProcessBuilder(command)
                .redirectErrorStream(true)
                .redirectOutput(ProcessBuilder.Redirect.DISCARD)
                .start();
        if (!process.waitFor(6, TimeUnit.SECONDS) || process.exitValue() != 0) {
            process.destroy();
            throw new IOException("systemd-notify failed");
        }
    }
}
