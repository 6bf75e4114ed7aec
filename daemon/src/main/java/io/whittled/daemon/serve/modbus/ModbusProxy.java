package io.whittled.daemon.serve.modbus;

import static java.util.Objects.requireNonNull;

import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.UnpooledByteBufAllocator;
import io.netty.channel.ChannelFactory;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.ServerChannel;
import io.netty.channel.WriteBufferWaterMark;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.SocketChannel;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.util.concurrent.DefaultThreadFactory;
import io.netty.util.concurrent.Future;
import io.whittled.daemon.config.ModbusConfig;
import io.whittled.daemon.link.modbus.ModbusLink;
import io.whittled.daemon.roster.CellParts;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.channels.ServerSocketChannel;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The Modbus TCP server: accepts the clients that the config allows, on one thread. */
@SuppressWarnings("FutureReturnValueIgnored") // Netty reports a failure to the channel's handler.
public final class ModbusProxy implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(ModbusProxy.class);
    private static final long TEND_MILLIS = 250;

    /** With this much in the kernel and as much again here, a client is taken not to read its answers. */
    private static final int SEND_BUFFER_BYTES = 64 << 10;

    /** When all places are taken, a connection that has been silent this long gives its place to a new one. */
    private static final long IDLE_NANOS = 60_000_000_000L;

    private final EventLoopGroup thread = new MultiThreadIoEventLoopGroup(
            1, new DefaultThreadFactory("modbus-proxy", true), NioIoHandler.newFactory());
    private final Map<ClientConnection, InetAddress> clients = new ConcurrentHashMap<>();
    private final ServerSocketChannel socket;
    private final CellParts cell;
    private final ModbusLink link;
    private final RequestRouter router;
    private final ProxyStatistics statistics;
    private ModbusConfig.Proxy applied;
    private volatile @Nullable Future<?> tending;

    /** Makes a proxy for a socket that is bound already. */
    public ModbusProxy(ServerSocketChannel socket, CellParts cell, ModbusLink link) {
        this.socket = socket;
        this.cell = cell;
        this.link = link;
        applied = config();
        router = new RequestRouter(link, this::bus, this::handOver);
        statistics = new ProxyStatistics(cell.meters());
        cell.meters().gauge("modbus.proxy.clients", "Clients that are connected to the proxy.", clients::size);
        cell.meters().gauge("modbus.proxy.ranges", "Ranges that clients have read lately.", link.ranges()::size);
    }

    public void start() throws IOException {
        ChannelFactory<ServerChannel> bound = () -> new NioServerSocketChannel(socket);
        ChannelFuture registered = new ServerBootstrap()
                .group(thread)
                .channelFactory(bound)
                .option(ChannelOption.ALLOCATOR, UnpooledByteBufAllocator.DEFAULT)
                .childOption(ChannelOption.ALLOCATOR, new UnpooledByteBufAllocator(false))
                .childOption(ChannelOption.TCP_NODELAY, true)
                .childOption(ChannelOption.SO_KEEPALIVE, true)
                .childOption(ChannelOption.SO_SNDBUF, SEND_BUFFER_BYTES)
                .childOption(
                        ChannelOption.WRITE_BUFFER_WATER_MARK,
                        new WriteBufferWaterMark(SEND_BUFFER_BYTES / 2, SEND_BUFFER_BYTES))
                .childHandler(new ChannelInitializer<SocketChannel>() {
                    @Override
                    protected void initChannel(SocketChannel channel) {
                        accept(channel);
                    }
                })
                .register()
                .awaitUninterruptibly();
        if (!registered.isSuccess()) {
            throw new IOException("the Modbus proxy failed to start: " + registered.cause());
        }
        tending = thread.scheduleWithFixedDelay(this::tend, TEND_MILLIS, TEND_MILLIS, TimeUnit.MILLISECONDS);
    }

    public int port() {
        return socket.socket().getLocalPort();
    }

    public boolean running() {
        Future<?> chore = tending;
        return socket.isOpen() && !thread.isShuttingDown() && (chore == null || !chore.isDone());
    }

    /** Whether a client still waits for an answer. It is for a stop, and blocks for a moment. */
    public boolean hasUnsentAnswers() {
        link.forwarder().dropAll();
        Future<Boolean> look = thread.submit(() -> clients.keySet().stream().anyMatch(ClientConnection::awaitsAnswers));
        return !look.awaitUninterruptibly(50) || Boolean.TRUE.equals(look.getNow());
    }

    @Override
    public void close() {
        thread.shutdownGracefully(0, 0, TimeUnit.SECONDS).awaitUninterruptibly(200);
        try {
            socket.close();
        } catch (IOException e) {
            LOG.debug("the proxy's socket did not close: {}", e.toString());
        }
    }

    int clients() {
        return clients.size();
    }

    ProxyStatistics statistics() {
        return statistics;
    }

    private void accept(SocketChannel channel) {
        InetAddress address = channel.remoteAddress().getAddress();
        ClientConnection client = new ClientConnection(channel, address.getHostAddress(), router, statistics);
        if (!config().admits(address)) {
            client.drop("it is not in modbus.clients");
        } else if (clients.size() >= config().maxClients() && !dropIdlest()) {
            client.drop("there are modbus.max_clients already");
        } else {
            clients.put(client, address);
            channel.closeFuture().addListener(closed -> clients.remove(client));
            client.attach();
        }
    }

    private boolean dropIdlest() {
        ClientConnection idlest = clients.keySet().stream()
                .min(Comparator.comparingLong(ClientConnection::heardNanos))
                .orElseThrow();
        boolean idle = System.nanoTime() - idlest.heardNanos() > IDLE_NANOS;
        if (idle) {
            idlest.drop("it was idle, and another client needed its place");
        }
        return idle;
    }

    private void tend() {
        link.ranges().tend();
        link.forwarder().dropOverdue();
        long now = System.nanoTime();
        clients.keySet().forEach(client -> client.tend(now));
        if (!config().equals(applied)) {
            applied = config();
            for (Map.Entry<ClientConnection, InetAddress> client : List.copyOf(clients.entrySet())) {
                if (!applied.admits(client.getValue())) {
                    client.getKey().drop("it is no longer in modbus.clients");
                }
            }
        }
    }

    /** The slot thread and the bus hand their answers over with this, and must not fail if the proxy has stopped first. */
    private void handOver(Runnable work) {
        try {
            thread.execute(work);
        } catch (RejectedExecutionException stopped) {
            LOG.debug("an answer came after the proxy had stopped");
        }
    }

    private ModbusConfig bus() {
        return requireNonNull(cell.config().network().modbus());
    }

    private ModbusConfig.Proxy config() {
        return requireNonNull(bus().proxy());
    }
}
