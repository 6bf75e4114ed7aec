package io.whittled.daemon.run;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollDomainDatagramChannel;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.unix.DomainSocketAddress;
import io.netty.util.concurrent.DefaultThreadFactory;
import io.whittled.daemon.input.ErrorText;
import io.whittled.daemon.telemetry.ThrottledLog;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The sd_notify protocol. Java 17 has no Unix datagram socket, so this uses Netty's, and where its native library does
 * not load, the {@code systemd-notify} program. Outside systemd it does nothing.
 */
public final class SystemdNotifier implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(SystemdNotifier.class);
    private static final long SEND_MILLIS = 1000;

    private final @Nullable String socket;
    private final long watchdogNanos;
    private final ThrottledLog failures = new ThrottledLog(LOG);
    private @Nullable EventLoopGroup threads;
    private @Nullable Channel channel;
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

    @Override
    @SuppressWarnings("FutureReturnValueIgnored") // The thread is a daemon; nothing waits for it.
    public synchronized void close() {
        if (threads != null) {
            threads.shutdownGracefully(0, 0, TimeUnit.SECONDS);
        }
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
        } catch (IOException e) {
            failures.warn(() -> "cannot notify systemd: " + e.getMessage());
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
        return false;
    }

    @SuppressWarnings("FutureReturnValueIgnored") // A channel that failed is closed and forgotten.
    private void datagram(String address, String text) throws IOException, InterruptedException {
        if (threads == null) {
            threads = new MultiThreadIoEventLoopGroup(
                    1, new DefaultThreadFactory("notify", true), EpollIoHandler.newFactory());
        }
        try {
            if (channel == null) {
                ChannelFuture connect = new Bootstrap()
                        .group(threads)
                        .channel(EpollDomainDatagramChannel.class)
                        .option(ChannelOption.ALLOCATOR, UnpooledByteBufAllocator.DEFAULT)
                        .handler(new ChannelInboundHandlerAdapter())
                        .connect(new DomainSocketAddress(
                                address.startsWith("@") ? "\0" + address.substring(1) : address));
                channel = connect.channel();
                finish(connect);
            }
            finish(channel.writeAndFlush(Unpooled.wrappedBuffer(text.getBytes(UTF_8))));
        } catch (IOException e) {
            // systemd makes a new socket when it re-executes itself, so the next message connects again.
            requireNonNull(channel).close();
            channel = null;
            throw e;
        }
    }

    private static void finish(ChannelFuture step) throws IOException, InterruptedException {
        if (!step.await(SEND_MILLIS) || !step.isSuccess()) {
            throw new IOException(
                    step.cause() == null
                            ? "its socket is not being read"
                            : step.cause().toString());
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
