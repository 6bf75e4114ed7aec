package io.whittled.daemon.link.mqtt;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.whittled.daemon.config.MqttConfig;
import io.whittled.daemon.device.DeviceBinding;
import io.whittled.daemon.input.ErrorText;
import io.whittled.daemon.link.mqtt.routing.IncomingMessage;
import io.whittled.daemon.link.mqtt.routing.RouteCache;
import io.whittled.daemon.slot.DeviceState;
import io.whittled.daemon.slot.Member;
import io.whittled.daemon.slot.SlotClock;
import io.whittled.daemon.telemetry.Meters;
import io.whittled.daemon.telemetry.Rejection;
import io.whittled.daemon.telemetry.ThrottledLog;
import io.whittled.protocol.Grant;
import io.whittled.protocol.Presence;
import io.whittled.protocol.Topics;
import java.io.IOException;
import java.util.Arrays;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.eclipse.paho.mqttv5.common.MqttMessage;
import org.eclipse.paho.mqttv5.common.packet.MqttProperties;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A session as the daemon uses it: subscribed, proven by heartbeats, and announced on the status topic. */
final class CellConnection implements MqttSession.Receiver {
    private static final Logger LOG = LoggerFactory.getLogger(CellConnection.class);
    private static final Pattern HEARTBEAT = Pattern.compile("(\\w{1,64}) (granting|waiting) (-?\\d{1,18})");

    /** A write that has been blocked this long shuts the outlet. */
    private static final long WRITE_NANOS = 20_000_000;

    /** How often what the ACL has denied is tried again. */
    private static final long RETRY_NANOS = 1_000_000_000;

    /** What lasts from one connection to the next. */
    record Context(
            Topics topics,
            String instance,
            LeaderElection election,
            SlotClock clock,
            Meters meters,
            Consumer<IncomingMessage> router,
            Runnable wake) {}

    private final Context context;
    private final String heartbeatTopic;
    private final String statusTopic;
    private final ThrottledLog bugs = new ThrottledLog(LOG);
    private final Set<String> deniedTopics = ConcurrentHashMap.newKeySet();
    private final MqttSession session;
    private final Subscriptions subscriptions;
    private final HeartbeatMonitor heartbeats;
    private final AclProbes probes;
    private final long connectedNanos;

    private volatile boolean listening;
    private volatile boolean beatNow = true;
    private volatile boolean announce = true;
    private boolean checkBeat = true;
    private long retryNanos;

    CellConnection(Context context, MqttConfig config) throws IOException, InterruptedException {
        this.context = context;
        statusTopic = context.topics.status();
        heartbeatTopic = statusTopic.substring(0, statusTopic.lastIndexOf('/')) + "/heartbeat";
        String clientId = Objects.requireNonNullElse(config.clientId(), "whittled" + context.instance);
        session = MqttSession.open(config, clientId, statusTopic, this);
        session.startGrants();
        subscriptions = new Subscriptions(session, context.topics, heartbeatTopic, context.clock::now);
        connectedNanos = context.clock.now();
        heartbeats = new HeartbeatMonitor(context.clock.now(), context.clock.slotNanos());
        probes = new AclProbes(context.topics);
        context.election.reset(context.clock.now());
        retryNanos = context.clock.now();
        listening = true;
    }

    MqttSession session() {
        return session;
    }

    HeartbeatMonitor heartbeats() {
        return heartbeats;
    }

    /**
     * Does the housekeeping that is due, and returns what keeps the daemon from being ready, or null.
     *
     * @throws IOException if the connection is of no more use
     */
    @Nullable
    String tend(RouteCache routeCache) throws IOException, InterruptedException {
        String lost = session.failure();
        lost = lost != null ? lost : heartbeats.verdict(context.clock.now());
        if (lost != null) {
            throw new IOException(heartbeats.everEchoed() ? lost : Objects.requireNonNullElse(denied(), lost));
        }
        if (subscriptions.update(routeCache)) {
            beatNow = true;
        }
        long now = context.clock.now();
        if (now - retryNanos >= 0) {
            retryNanos = now + RETRY_NANOS;
            probes.send(session);
            subscriptions.retryRefused();
            announce = announce || deniedTopics.contains(statusTopic);
            checkBeat |= deniedTopics.contains(heartbeatTopic);
        }
        boolean wasLeader = context.election.taken();
        if (heartbeats.everEchoed()) {
            context.election.claim(now);
        }
        if (beatNow || heartbeats.due(now) || wasLeader != context.election.taken()) {
            beatNow = false;
            heartbeats.sent(now);
            byte[] beat =
                    (context.instance + (context.election.taken() ? " granting " : " waiting ") + now).getBytes(UTF_8);
            publishChecked(heartbeatTopic, new MqttMessage(beat, checkBeat ? 1 : 0, false, new MqttProperties()));
            checkBeat = false;
        }
        if (context.election.taken() && announce) {
            announce = false;
            publishChecked(statusTopic, new MqttMessage(Presence.ONLINE.toBytes(), 1, true, new MqttProperties()));
        }
        if (context.election.contested()) {
            return "another daemon is already running the cell " + ErrorText.quote(context.topics.cell())
                    + "; this one grants nothing until that one stops";
        }
        String problem = subscriptions.problem(now);
        problem = problem != null ? problem : denied();
        return problem != null ? problem : probes.problem();
    }

    boolean isOpen(long nowNanos) {
        return session.blockedNanos() < WRITE_NANOS && isLive(nowNanos);
    }

    boolean isLive(long nowNanos) {
        return context.election.taken() && session.failure() == null && heartbeats.lively(nowNanos);
    }

    boolean send(Member member, Grant grant, RouteCache routeCache) {
        DeviceBinding binding = member.binding();
        DeviceState device = binding == null ? null : member.device();
        String topic = binding == null ? context.topics.grant(member.id()) : binding.requestTopic();
        // A new device is not asked until its reply would be heard: with an idle_interval, the next try is minutes
        // away.
        if (topic == null || (device != null && device.neverAsked() && !routeCache.isCurrent(subscriptions.routes()))) {
            return false;
        }
        byte[] payload = binding == null ? grant.toBytes() : binding.request(grant, member.nextProperty());
        if (device != null) {
            device.asking(payload);
        }
        if (session.failure() != null || !session.fits(topic, payload.length)) {
            return false;
        }
        subscriptions.echoes.sent(topic, context.clock.now());
        // In whole seconds, and a broker may round the time down, so 1 could expire on the spot.
        session.grants().add(topic, payload, (int) Math.min(Integer.MAX_VALUE, grant.ttlMillis() / 1000 + 2));
        return true;
    }

    /** Says {@code offline}, if this daemon had said {@code online}, and disconnects. */
    void leave() throws InterruptedException {
        listening = false;
        CountDownLatch acknowledged = new CountDownLatch(1);
        MqttMessage offline = new MqttMessage(Presence.OFFLINE.toBytes(), 1, true, new MqttProperties());
        if (!context.election.taken()
                || (session.publish(statusTopic, offline, new PublishListener(refused -> acknowledged.countDown()))
                        && acknowledged.await(300, TimeUnit.MILLISECONDS))) {
            session.close();
        }
        abort();
    }

    void abort() {
        listening = false;
        session.abort();
    }

    /** Only at QoS 1 does the broker say whether it took a message. */
    private void publishChecked(String topic, MqttMessage message) {
        session.publish(
                topic,
                message,
                message.getQos() == 0
                        ? null
                        : new PublishListener(refused -> {
                            if (refused) {
                                deniedTopics.add(topic);
                            } else {
                                deniedTopics.remove(topic);
                            }
                        }));
    }

    private @Nullable String denied() {
        return deniedTopics.stream()
                .sorted()
                .findFirst()
                .map(topic -> "the broker denies publishing on " + ErrorText.quote(topic) + "; check its ACL")
                .orElse(null);
    }

    @Override
    public void bytesArrived() {
        if (listening) {
            heartbeats.heard(context.clock.now());
        }
    }

    @Override
    public void undecodable() {
        context.meters.reject(Rejection.MALFORMED, "?", () -> "its topic or its properties cannot be decoded");
    }

    @Override
    public void receive(String topic, MqttMessage message) {
        if (!listening) {
            return;
        }
        long now = context.clock.now();
        heartbeats.heard(now);
        subscriptions.echoes.heard(topic);
        try {
            if (topic.equals(heartbeatTopic)) {
                heartbeat(message, now);
            } else if (topic.equals(statusTopic)) {
                status(message);
            } else if (topic.equals(Subscriptions.VERSION_TOPIC)) {
                subscriptions.brokerVersion(message.getPayload());
            } else if (!probes.heard(topic)) {
                MqttProperties properties = message.getProperties();
                context.router.accept(new IncomingMessage(
                        topic,
                        message.getPayload(),
                        retain(message),
                        properties == null ? null : properties.getResponseTopic(),
                        properties == null ? null : properties.getCorrelationData(),
                        now,
                        heartbeats.backlogNanos(now),
                        connectedNanos));
            }
        } catch (RuntimeException e) {
            // It would end the connection, and a retained message would then do it again and again.
            bugs.warn(() -> "a message on " + ErrorText.quote(topic) + " could not be handled: " + e);
        }
    }

    private IncomingMessage.Retain retain(MqttMessage message) {
        if (!message.isRetained()) {
            return IncomingMessage.Retain.NONE;
        }
        return subscriptions.storedMessagesHaveCome(heartbeats.provenNanos())
                ? IncomingMessage.Retain.PUBLISHED
                : IncomingMessage.Retain.STORED;
    }

    private void heartbeat(MqttMessage message, long now) {
        Matcher beat = HEARTBEAT.matcher(
                new String(message.getPayload(), 0, Math.min(128, message.getPayload().length), UTF_8));
        if (message.isRetained() || !beat.matches()) {
            return;
        }
        if (beat.group(1).equals(context.instance)) {
            boolean first = !heartbeats.everEchoed();
            heartbeats.echoed(Long.parseLong(beat.group(3)), now);
            if (first) {
                context.wake.run();
            }
        } else {
            context.election.rival(beat.group(1), beat.group(2).equals("granting"), now);
            beatNow = context.election.taken();
        }
    }

    /** The will of an old connection, or of a second daemon, may say {@code offline} while this one is running. */
    private void status(MqttMessage message) {
        boolean online = Arrays.equals(message.getPayload(), Presence.ONLINE.toBytes());
        context.election.status(online);
        if (!online) {
            announce = true;
        }
    }
}
