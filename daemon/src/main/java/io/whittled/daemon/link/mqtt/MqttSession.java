package io.whittled.daemon.link.mqtt;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.whittled.daemon.config.Login;
import io.whittled.daemon.config.MqttConfig;
import io.whittled.protocol.Presence;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.eclipse.paho.mqttv5.client.IMqttToken;
import org.eclipse.paho.mqttv5.client.MqttActionListener;
import org.eclipse.paho.mqttv5.client.MqttAsyncClient;
import org.eclipse.paho.mqttv5.client.MqttCallback;
import org.eclipse.paho.mqttv5.client.MqttConnectionOptions;
import org.eclipse.paho.mqttv5.client.MqttDisconnectResponse;
import org.eclipse.paho.mqttv5.client.internal.NetworkModule;
import org.eclipse.paho.mqttv5.client.persist.MemoryPersistence;
import org.eclipse.paho.mqttv5.common.MqttException;
import org.eclipse.paho.mqttv5.common.MqttMessage;
import org.eclipse.paho.mqttv5.common.MqttSubscription;
import org.eclipse.paho.mqttv5.common.packet.MqttProperties;
import org.jspecify.annotations.Nullable;

/**
 * One connection, from connect to loss. It is never reused: a new one starts with empty queues, so nothing that was
 * published before an outage can be sent after it.
 */
public final class MqttSession implements AutoCloseable {
    /** The broker withholds larger messages. It leaves room for a long Zigbee device list. */
    public static final int MAX_PACKET_BYTES = 4 << 20;

    /** Paho would write stack traces to stderr, from threads that must not block. Held, or the setting is collected. */
    private static final java.util.logging.Logger PAHO_LOG = java.util.logging.Logger.getLogger("org.eclipse.paho");

    /** More than the header and properties of any publish here, correlation data aside. */
    private static final int HEADER_BYTES = 32;

    private static final int KEEP_ALIVE_SECONDS = 10;
    private static final int FILTERS_A_PACKET = 200;
    private static final long ACK_MILLIS = 10_000;
    private static final long GOODBYE_MILLIS = 300;

    /** Takes each message, on the thread that reads the socket. */
    public interface Receiver {
        void receive(String topic, MqttMessage message);

        /** Part of a message has come, which shows that the broker is alive while a long one is on its way. */
        default void bytesArrived() {}

        /** A message was left out because Paho cannot decode it. */
        default void undecodable() {}
    }

    private final BrokerSocket transport;
    private final GrantWriter grants;
    private final ScheduledThreadPoolExecutor threads;
    private final MqttAsyncClient client;
    private final AtomicReference<@Nullable String> failure = new AtomicReference<>();
    private final CompletableFuture<Boolean> connected = new CompletableFuture<>();

    private volatile long maxPacketBytes = MAX_PACKET_BYTES;

    private MqttSession(BrokerSocket transport, String clientId) throws MqttException {
        PAHO_LOG.setLevel(java.util.logging.Level.OFF);
        this.transport = transport;
        grants = new GrantWriter(transport::write, System::nanoTime);
        // Paho's reader, writer and callback each keep a thread, and the fourth connects and then pings.
        threads =
                new ScheduledThreadPoolExecutor(4, task -> {
                    Thread thread = new Thread(task, "mqtt");
                    thread.setDaemon(true);
                    return thread;
                }) {
                    @Override
                    protected void afterExecute(Runnable task, @Nullable Throwable thrown) {
                        noticeDeath(task);
                    }
                };
        // The address is never used, since the socket is open already.
        client = new MqttAsyncClient("tcp://127.0.0.1:1883", clientId, new MemoryPersistence(), null, threads) {
            @Override
            protected NetworkModule[] createNetworkModules(String address, MqttConnectionOptions options) {
                return new NetworkModule[] {transport};
            }
        };
    }

    /**
     * Connects.
     *
     * @param willTopic where the broker is to say {@code offline} if the connection is lost, or null
     * @throws IOException with a message that names the cause
     */
    public static MqttSession open(MqttConfig config, String clientId, @Nullable String willTopic, Receiver receiver)
            throws IOException, InterruptedException {
        MqttSession session;
        try {
            session = new MqttSession(BrokerSocket.open(config, receiver), clientId);
        } catch (IOException | MqttException e) {
            throw new IOException(FailureDiagnosis.ofConnect(e, config), e);
        }
        boolean open = false;
        try {
            session.connect(config, willTopic);
            open = true;
            return session;
        } catch (MqttException | ExecutionException | TimeoutException e) {
            throw new IOException(
                    session.transport.spokeMqtt3() ? FailureDiagnosis.NO_MQTT_5 : FailureDiagnosis.ofConnect(e, config),
                    e);
        } finally {
            if (!open) {
                session.abort();
            }
        }
    }

    /** Why the connection has ended, or null while it lasts. */
    public @Nullable String failure() {
        return failure.get();
    }

    /** For how long the broker has not taken what is being written, or 0. */
    long blockedNanos() {
        return transport.blockedNanos();
    }

    /** Subscribes at QoS 0, and returns the filters that the broker refused. */
    public List<String> subscribe(List<String> filters) throws IOException, InterruptedException {
        return subscribe(filters, filter -> false);
    }

    /** Likewise, with the option Retain As Published on the filters that pass the test. */
    List<String> subscribe(List<String> filters, Predicate<String> retainAsPublished)
            throws IOException, InterruptedException {
        List<String> refused = new ArrayList<>();
        for (int from = 0; from < filters.size(); from += FILTERS_A_PACKET) {
            List<String> batch = filters.subList(from, Math.min(filters.size(), from + FILTERS_A_PACKET));
            try {
                int[] codes = acknowledged(client.subscribe(batch.stream()
                        .map(filter -> {
                            MqttSubscription subscription = new MqttSubscription(filter, 0);
                            subscription.setRetainAsPublished(retainAsPublished.test(filter));
                            return subscription;
                        })
                        .toArray(MqttSubscription[]::new)));
                IntStream.range(0, Math.min(codes.length, batch.size()))
                        .filter(i -> codes[i] >= 0x80)
                        .forEach(i -> refused.add(batch.get(i)));
            } catch (MqttException e) {
                throw broken(e);
            }
        }
        return refused;
    }

    public void unsubscribe(List<String> filters) throws IOException {
        try {
            for (int from = 0; from < filters.size(); from += FILTERS_A_PACKET) {
                client.unsubscribe(filters.subList(from, Math.min(filters.size(), from + FILTERS_A_PACKET))
                        .toArray(String[]::new));
            }
        } catch (MqttException e) {
            throw broken(e);
        }
    }

    /** Publishes at QoS 0 without waiting, and says whether the message was queued. */
    public boolean publish(String topic, byte[] payload) {
        return publish(topic, new MqttMessage(payload, 0, false, new MqttProperties()), null);
    }

    /** Likewise. If the message was queued, {@code done} hears when it has been written, acknowledged or lost. */
    public boolean publish(String topic, MqttMessage message, @Nullable MqttActionListener done) {
        byte[] correlation = message.getProperties().getCorrelationData();
        if (!fits(topic, (correlation == null ? 0 : correlation.length) + message.getPayload().length)) {
            return false;
        }
        try {
            client.publish(topic, message, null, done);
            return true;
        } catch (MqttException lost) {
            return false;
        }
    }

    /** Whether the broker takes a message of this size. One that is too large would cost the connection. */
    boolean fits(String topic, int bytes) {
        return HEADER_BYTES + 3L * topic.length() + bytes <= maxPacketBytes;
    }

    /** Gives {@link #grants} a thread. */
    @SuppressWarnings("FutureReturnValueIgnored") // noticeDeath reads it.
    void startGrants() {
        threads.setCorePoolSize(threads.getCorePoolSize() + 1);
        threads.submit(() -> {
            Thread.currentThread().setName("grants");
            try {
                grants.run();
            } catch (IOException e) {
                failure.compareAndSet(null, FailureDiagnosis.of(e));
            }
        });
    }

    GrantWriter grants() {
        return grants;
    }

    /** Drops the connection at once. The broker then publishes the will. */
    public void abort() {
        failure.compareAndSet(null, "the connection was closed");
        transport.abort();
        grants.stop();
        threads.shutdown();
    }

    /** Says goodbye if the broker is listening, so that it does not publish the will. */
    @Override
    public void close() {
        try {
            if (failure.get() == null) {
                client.disconnect(0).waitForCompletion(GOODBYE_MILLIS);
            }
        } catch (MqttException | RejectedExecutionException notListening) {
            // The abort below does the rest.
        }
        abort();
    }

    private void connect(MqttConfig config, @Nullable String willTopic)
            throws MqttException, ExecutionException, TimeoutException, InterruptedException {
        MqttConnectionOptions options = new MqttConnectionOptions();
        options.setCleanStart(true);
        options.setKeepAliveInterval(KEEP_ALIVE_SECONDS);
        options.setMaximumPacketSize((long) MAX_PACKET_BYTES);
        Login login = config.login();
        if (login != null) {
            options.setUserName(login.username());
            if (!login.password().reveal().isEmpty()) {
                options.setPassword(login.password().reveal().getBytes(UTF_8));
            }
        }
        if (willTopic != null) {
            options.setWill(willTopic, new MqttMessage(Presence.OFFLINE.toBytes(), 1, true, new MqttProperties()));
        }
        client.setCallback(new Callback());
        client.connect(options, null, new MqttActionListener() {
            @Override
            public void onSuccess(IMqttToken token) {
                Long limit = token.getResponseProperties() == null
                        ? null
                        : token.getResponseProperties().getMaximumPacketSize();
                maxPacketBytes = limit == null ? MAX_PACKET_BYTES : Math.min(limit, MAX_PACKET_BYTES);
                connected.complete(true);
            }

            @Override
            public void onFailure(IMqttToken token, Throwable cause) {
                connected.completeExceptionally(cause);
            }
        });
        connected.get(config.connectTimeout().toMillis(), TimeUnit.MILLISECONDS);
    }

    private int[] acknowledged(IMqttToken token) throws MqttException, IOException, InterruptedException {
        // Paho's own wait swallows interrupts, and would outlast a connection that has ended.
        long deadline = System.nanoTime() + ACK_MILLIS * 1_000_000;
        while (!token.isComplete()) {
            if (failure.get() != null || System.nanoTime() - deadline > 0) {
                throw new IOException(Objects.requireNonNullElse(failure.get(), "the broker did not answer in time"));
            }
            Thread.sleep(1);
        }
        if (token.getException() != null) {
            throw token.getException();
        }
        return Objects.requireNonNullElse(token.getReasonCodes(), new int[0]);
    }

    private IOException broken(MqttException e) {
        return new IOException(Objects.requireNonNullElse(failure.get(), FailureDiagnosis.of(e)), e);
    }

    /** A thread of Paho's can die of an exception while the client still says that it is connected. */
    private void noticeDeath(Runnable task) {
        if (task instanceof Future<?> future && future.isDone() && !future.isCancelled()) {
            try {
                future.get();
            } catch (ExecutionException e) {
                failure.compareAndSet(null, "the MQTT client failed: " + e.getCause());
                connected.completeExceptionally(e);
            } catch (InterruptedException e) {
                Thread.currentThread().interrupt();
            }
        }
    }

    private final class Callback implements MqttCallback {
        @Override
        public void messageArrived(String topic, MqttMessage message) {
            // PacketReader has taken them all.
        }

        @Override
        public void disconnected(MqttDisconnectResponse response) {
            String cause = response.getException() != null
                    ? FailureDiagnosis.of(response.getException())
                    : FailureDiagnosis.reason(response.getReturnCode());
            failure.compareAndSet(null, Objects.requireNonNullElse(cause, "the broker ended the session"));
        }

        @Override
        public void mqttErrorOccurred(MqttException error) {}

        @Override
        public void deliveryComplete(IMqttToken token) {}

        @Override
        public void connectComplete(boolean reconnect, String uri) {}

        @Override
        public void authPacketArrived(int reasonCode, MqttProperties properties) {}
    }
}
