package io.whittled.run;

import io.whittled.broker.EmbeddedBroker;
import io.whittled.config.Cautions;
import io.whittled.config.Config;
import io.whittled.config.Endpoint;
import io.whittled.config.MqttConfig;
import io.whittled.http.HttpServer;
import io.whittled.http.Sources;
import io.whittled.index.NodeModel;
import io.whittled.input.BadInputException;
import io.whittled.input.Words;
import io.whittled.loop.SlotClock;
import io.whittled.loop.SlotLoop;
import io.whittled.loop.Tally;
import io.whittled.metrics.Meters;
import io.whittled.mqtt.Answers;
import io.whittled.mqtt.BrokerLink;
import io.whittled.policy.Policy;
import io.whittled.policy.PolicyName;
import io.whittled.roster.Roster;
import io.whittled.roster.Router;
import io.whittled.state.StateFile;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One cell, running. It has no global state, so several can share a JVM. */
public final class Daemon implements AutoCloseable {
    public static final String VERSION =
            Objects.requireNonNullElse(Daemon.class.getPackage().getImplementationVersion(), "unpackaged");

    private static final Logger LOG = LoggerFactory.getLogger(Daemon.class);
    private static final long STOP_NANOS = 1_600_000_000L;

    private final Meters meters = new Meters();
    private final Crew crew = new Crew();

    /** Its queue is bounded by the grid, each of whose tables is ordered once. */
    private final ThreadPoolExecutor tables = new ThreadPoolExecutor(
            1,
            1,
            0,
            TimeUnit.SECONDS,
            new LinkedBlockingQueue<>(),
            work -> Crew.daemonThread("tables", work),
            new ThreadPoolExecutor.DiscardPolicy());

    private final ServerSocketChannel socket;
    private final Endpoint address;
    private final @Nullable EmbeddedBroker broker;
    private final @Nullable StateFile stateFile;
    private final SlotLoop loop;
    private final Roster roster;
    private final BrokerLink link;
    private final Keeper keeper;
    private final AtomicBoolean closed = new AtomicBoolean();
    private @Nullable HttpServer http;
    private Policy policy;

    private Daemon(Config config, ServerSocketChannel socket, @Nullable EmbeddedBroker broker) {
        this.socket = socket;
        this.broker = broker;
        address = new Endpoint(config.http().listen().host(), socket.socket().getLocalPort());
        tables.prestartCoreThread();
        policy = policy(config, tables);
        loop = new SlotLoop(
                new SlotClock(System::nanoTime, config.slot()), meters, config.rules(policy), System.nanoTime());
        Roster members = new Roster(loop, config);
        roster = members;
        link = new BrokerLink(
                roster,
                loop.clock(),
                meters,
                () -> broker != null ? broker.access() : members.config().mqtt());
        Path stateDir = config.stateDir();
        stateFile = stateDir == null ? null : new StateFile(stateDir, config.cell(), config.slot());
        keeper = new Keeper(loop, roster, stateFile, link);
    }

    /**
     * Starts a daemon. It does not wait for the broker.
     *
     * @throws IOException if a port cannot be had, with a message that says so
     */
    public static Daemon start(Config config) throws IOException {
        // The port first: if it is taken, this is probably a second daemon, which should not touch the broker.
        ServerSocketChannel socket = listen(config.http().listen());
        Daemon daemon;
        try {
            daemon = new Daemon(
                    config, socket, config.mqtt().endpoint() == null ? EmbeddedBroker.start(config.broker()) : null);
        } catch (IOException e) {
            socket.close();
            throw e;
        }
        daemon.launch(config);
        return daemon;
    }

    /** Where the status page is. */
    public String url() {
        return (roster.config().http().tls() == null ? "http://" : "https://") + address.fromHere();
    }

    /** How this daemon reaches its broker. */
    public MqttConfig mqtt() {
        return broker != null ? broker.access() : roster.config().mqtt();
    }

    public Meters meters() {
        return meters;
    }

    public Tally tally() {
        return loop.tally();
    }

    public Config config() {
        return roster.config();
    }

    /** Whether slots are advancing. */
    public boolean healthy() {
        return loop.healthy();
    }

    /** What keeps it from being ready, or null. */
    public @Nullable String problem() {
        return link.problem();
    }

    /** A part that has stopped for good, if there is one. */
    public Optional<String> failure() {
        if (http != null && !http.running()) {
            return Optional.of("the HTTP server has stopped");
        }
        if (broker != null && !broker.running()) {
            return Optional.of("the embedded broker has stopped");
        }
        return crew.dead().map(name -> "the " + name + " thread has stopped");
    }

    /**
     * Takes up a new config while slots go on.
     *
     * @throws BadInputException if it changes a key that needs a restart; the old config then stays whole
     */
    public synchronized void reload(Config next) {
        List<String> fixed = config().keysNeedingRestart(next);
        if (!fixed.isEmpty()) {
            throw new BadInputException("changing " + String.join(", ", fixed) + " needs a restart");
        }
        // Keeping adaptive keeps the tables that it has built.
        if (next.policy() != PolicyName.ADAPTIVE
                || policy.name() != next.policy()
                || policy.ageCap() != next.ageCap()) {
            policy = policy(next, tables);
        }
        roster.configure(next, next.rules(policy));
        Cautions.of(next).forEach(line -> LOG.warn("{}", line));
    }

    /** Says {@code offline} and saves the state, side by side, and within two seconds whatever they meet. */
    @Override
    public void close() {
        if (closed.getAndSet(true)) {
            return;
        }
        long deadline = System.nanoTime() + STOP_NANOS;
        crew.interrupt("mqtt-link");
        keeper.finish();
        if (!crew.await("keeper", deadline)) {
            LOG.warn(
                    "the state was not saved in the time that a stop may take; the next start has the last one that was");
        }
        crew.await("mqtt-link", deadline);
        crew.interrupt("answers");
        loop.stop();
        tables.shutdownNow();
        if (http != null) {
            http.close();
        }
        if (broker != null) {
            crew.start("broker-stop", broker::close);
            crew.await("broker-stop", deadline);
        }
        try {
            socket.close();
        } catch (IOException e) {
            LOG.debug("the HTTP socket did not close: {}", e.toString());
        }
    }

    private void launch(Config config) throws IOException {
        crew.start("slots", () -> loop.run(link));
        roster.start(stateFile == null ? List.of() : stateFile.load());
        Answers answers = new Answers(link, meters);
        Router router = new Router(roster, loop, meters, answers, System::currentTimeMillis);
        crew.start("mqtt-link", () -> link.run(router::accept));
        crew.start("answers", answers::run);
        crew.start("keeper", keeper::run);
        describe();
        try {
            http = HttpServer.start(socket, new Sources(loop, roster, meters, link::problem, VERSION));
        } catch (IOException e) {
            close();
            throw e;
        }
        if (broker != null) {
            LOG.info("the embedded broker is on {}", broker.access().url());
        }
        LOG.info(
                "whittled {} runs the cell {} under {}; its status page is {}/",
                VERSION,
                Words.quote(config.cell()),
                config.policy().label(),
                url());
        Cautions.of(config).forEach(line -> LOG.warn("{}", line));
        if (!address.isLoopback()
                && (config.http().tls() == null || config.http().login() == null)) {
            LOG.warn(
                    "HTTP listens on {}, beyond loopback, without {}; set http.tls, http.username and http.password_file",
                    address,
                    config.http().login() == null
                            ? "a password: anyone who can reach it can read and query every node"
                            : "TLS: its password travels in the clear");
        }
    }

    private void describe() {
        Runtime runtime = Runtime.getRuntime();
        meters.gauge("build.info", "The version, as a label.", () -> 1, "version", VERSION);
        meters.gauge("channels", "M, the most grants in a slot.", () -> config().channels());
        meters.gauge(
                "slot.length.seconds",
                "The length of a slot.",
                () -> config().slot().toNanos() / 1e9);
        meters.gauge("heap.used.bytes", "Java heap in use, garbage included.", () ->
                (double) (runtime.totalMemory() - runtime.freeMemory()));
        meters.gauge("threads", "Java threads.", Thread::activeCount);
        meters.flag(
                "state.healthy",
                "0 while the state file cannot be read or written.",
                () -> stateFile == null || stateFile.healthy());
    }

    private static Policy policy(Config config, Executor tables) {
        Set<NodeModel> models = new HashSet<>();
        config.nodes().forEach(node -> Optional.ofNullable(node.rules().model()).ifPresent(models::add));
        return new Policy(config.policy(), config.ageCap(), models, tables);
    }

    private static ServerSocketChannel listen(Endpoint endpoint) throws IOException {
        ServerSocketChannel socket = ServerSocketChannel.open();
        try {
            socket.socket().bind(new InetSocketAddress(endpoint.host(), endpoint.port()), 1024);
            return socket;
        } catch (IOException e) {
            socket.close();
            throw new IOException(
                    "cannot listen on " + endpoint + ": " + Words.listenFailure(e)
                            + "; each instance needs its own http.listen",
                    e);
        }
    }
}
