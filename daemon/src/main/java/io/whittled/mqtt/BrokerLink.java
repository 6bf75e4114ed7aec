package io.whittled.mqtt;

import io.whittled.config.MqttConfig;
import io.whittled.loop.Member;
import io.whittled.loop.Outlet;
import io.whittled.loop.SlotClock;
import io.whittled.metrics.Meters;
import io.whittled.protocol.Grant;
import io.whittled.protocol.Topics;
import io.whittled.roster.Incoming;
import io.whittled.roster.Roster;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps a connection to the broker for as long as the daemon runs, and says what is wrong when it cannot. */
public final class BrokerLink implements Outlet {
    private static final Logger LOG = LoggerFactory.getLogger(BrokerLink.class);
    private static final long TEND_NANOS = 50_000_000;
    private static final long RETRY_NANOS = 500_000_000;
    private static final long REPEAT_NANOS = TimeUnit.MINUTES.toNanos(10);

    private final Roster roster;
    private final SlotClock clock;
    private final Meters meters;
    private final Supplier<MqttConfig> config;
    private final String instance = Long.toString(System.currentTimeMillis(), 36)
            + Integer.toString(new java.security.SecureRandom().nextInt(1 << 30), 36);
    private final Seat seat = new Seat(instance);
    private final AtomicLong connects;
    private final Map<String, Long> logged = new HashMap<>();
    private volatile @Nullable Connection connection;
    private volatile @Nullable String problem = "connecting to the broker";
    private volatile long provenNanos;

    /** Makes a link. {@code config} is asked at each attempt, so that a reload can bring new credentials. */
    public BrokerLink(Roster roster, SlotClock clock, Meters meters, Supplier<MqttConfig> config) {
        this.roster = roster;
        this.clock = clock;
        this.config = config;
        this.meters = meters;
        provenNanos = clock.now();
        connects = meters.counter("broker.connects", "Connections made to the broker.");
        meters.flag("broker.connected", "1 while the daemon hears its own heartbeat through the broker.", () -> {
            Connection current = connection;
            return current != null && current.pulse().lively(clock.now());
        });
        meters.gauge("broker.round.trip.seconds", "How long the latest heartbeat took to come back.", () -> {
            Connection current = connection;
            return current == null ? Double.NaN : current.pulse().roundTripNanos() / 1e9;
        });
        meters.flag("standby", "1 while another daemon runs this cell.", seat::contested);
        meters.flag("ready", "1 while nothing stands in the way of grants, an ACL included.", () -> problem() == null);
    }

    /** Runs on the calling thread until that is interrupted, and then says goodbye. */
    public void run(Consumer<Incoming> router) {
        Thread thread = Thread.currentThread();
        Connection.Context context = new Connection.Context(
                new Topics(roster.config().cell()),
                instance,
                seat,
                clock,
                meters,
                router,
                () -> LockSupport.unpark(thread));
        try {
            while (true) {
                long began = clock.now();
                attempt(context, config.get());
                TimeUnit.NANOSECONDS.sleep(Math.max(1, began + RETRY_NANOS - clock.now()));
            }
        } catch (InterruptedException stopping) {
            problem = "stopping";
        }
    }

    /** Whether another daemon is running this cell. */
    public boolean standby() {
        return seat.contested();
    }

    /** What keeps the daemon from being ready, or null. */
    public @Nullable String problem() {
        Connection current = connection;
        String known = problem;
        return known == null && (current == null || !current.isLive(clock.now()))
                ? "the broker is not answering"
                : known;
    }

    @Override
    public boolean isOpen(long nowNanos) {
        Connection current = connection;
        return current != null && current.isOpen(nowNanos);
    }

    @Override
    public long provenNanos() {
        return provenNanos;
    }

    @Override
    public boolean send(Member member, Grant grant) {
        Connection current = connection;
        return current != null && current.send(member, grant, roster);
    }

    @Override
    public void flush(long deadlineNanos) {
        Session current = session();
        if (current != null) {
            current.grants().flush(deadlineNanos);
        }
    }

    @Override
    public int recall() {
        Session current = session();
        return current == null ? 0 : current.grants().recall();
    }

    @Nullable
    Session session() {
        Connection current = connection;
        return current == null ? null : current.session();
    }

    private void attempt(Connection.Context context, MqttConfig mqtt) throws InterruptedException {
        Connection current = null;
        try {
            current = new Connection(context, mqtt);
            connection = current;
            connects.incrementAndGet();
            serve(current, mqtt);
        } catch (IOException e) {
            boolean worked = current != null && current.pulse().everEchoed();
            report((worked ? "lost the broker at " : "cannot use the broker at ") + mqtt.url() + ": " + e.getMessage()
                    + "; retrying");
        } catch (InterruptedException stopping) {
            connection = null;
            if (current != null) {
                current.leave();
            }
            throw stopping;
        } finally {
            connection = null;
            if (current != null) {
                current.abort();
            }
        }
    }

    private void serve(Connection current, MqttConfig mqtt) throws IOException, InterruptedException {

        while (!Thread.interrupted()) {
            String obstacle = current.tend(roster);
            if (obstacle != null) {
                report(obstacle);
            } else if (seat.taken() && problem != null) {
                problem = null;
                logged.clear();
                LOG.info("connected to {}, and granting", mqtt.url());
            }
            if (current.pulse().everEchoed()) {
                provenNanos = current.pulse().provenNanos();
            }
            // Waking costs more than the work, so it is done less often where slots are long.
            LockSupport.parkNanos(clock.slotNanos() > TEND_NANOS && problem == null ? 2 * TEND_NANOS : TEND_NANOS);
        }
        throw new InterruptedException();
    }

    /** Each distinct cause is logged once, and again every ten minutes while it lasts. */
    private void report(String line) {
        problem = line;
        long now = clock.now();
        logged.values().removeIf(at -> now - at > REPEAT_NANOS);
        if (logged.size() < 32 && logged.putIfAbsent(line, now) == null) {
            LOG.error("{}", line);
        }
    }
}
