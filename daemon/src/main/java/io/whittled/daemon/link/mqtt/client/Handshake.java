package io.whittled.daemon.link.mqtt.client;

import io.whittled.daemon.config.MqttConfig;
import java.io.IOException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * Connects on the best terms that the broker accepts. It asks for MQTT 5 with a retained will at QoS 1, and asks for less
 * after each refusal.
 */
final class Handshake {
    private static final int UNSUPPORTED_VERSION = 0x84;
    private static final int RETAIN_NOT_SUPPORTED = 0x9a;
    private static final int QOS_NOT_SUPPORTED = 0x9b;

    /** A connection that the broker has accepted. */
    record Accepted(BrokerSocket socket, PacketCodec codec, PacketReader reader, BrokerLimits limits) {}

    /** The broker was reached and did not accept. The code is 0 if it hung up or kept silent. */
    private static final class Refusal extends IOException {
        private static final long serialVersionUID = 1L;
        final int code;

        Refusal(String cause, int code) {
            super(cause);
            this.code = code;
        }
    }

    private final MqttConfig config;
    private final String clientId;
    private final @Nullable Message will;
    private final MqttSession.Listener listener;
    private boolean guessed;

    Handshake(MqttConfig config, String clientId, @Nullable Message will, MqttSession.Listener listener) {
        this.config = config;
        this.clientId = clientId;
        this.will = will;
        this.listener = listener;
    }

    /** Connects, or throws with a message that names the cause. */
    Accepted connect() throws IOException, InterruptedException {
        Accepted accepted = negotiate();
        if (!guessed) {
            return accepted;
        }
        // A broker that hung up without a word may only have been starting. Now that it is up, it is asked once more.
        accepted.socket.hangUp();
        return negotiate();
    }

    private Accepted negotiate() throws IOException, InterruptedException {
        BrokerLimits terms = BrokerLimits.assumed(config.version() != MqttConfig.Version.V3_1_1, true, true);
        while (true) {
            try {
                return offer(terms);
            } catch (Refusal refusal) {
                guessed |= refusal.code == 0;
                terms = lesser(terms, refusal);
            }
        }
    }

    private BrokerLimits lesser(BrokerLimits terms, Refusal refusal) throws IOException {
        int code = refusal.code;
        if (code == QOS_NOT_SUPPORTED && terms.qos1()) {
            return BrokerLimits.assumed(true, false, terms.retains());
        }
        if (code == RETAIN_NOT_SUPPORTED && terms.retains()) {
            return BrokerLimits.assumed(true, terms.qos1(), false);
        }
        // The codes below 0x80 are those of 3.1.1. Such a broker may misread the rest of the packet, and so give any of
        // them.
        if (terms.mqtt5() && (code < Packet.REFUSED || code == UNSUPPORTED_VERSION)) {
            if (config.version() == MqttConfig.Version.AUTO) {
                return BrokerLimits.assumed(false, true, true);
            }
            throw new IOException(
                    code == 0 ? refusal.getMessage() + FailureDiagnosis.OR_NO_MQTT_5 : FailureDiagnosis.NO_MQTT_5);
        }
        // 3.1.1 has no code for a will that asks too much.
        boolean hungUp = code == 0 && !FailureDiagnosis.TOO_SLOW.equals(refusal.getMessage());
        if (hungUp && will != null && (terms.qos1() || terms.retains())) {
            return BrokerLimits.assumed(false, false, terms.qos1());
        }
        throw refusal;
    }

    private Accepted offer(BrokerLimits terms) throws IOException, InterruptedException {
        BrokerSocket socket;
        try {
            socket = BrokerSocket.open(config);
        } catch (IOException e) {
            throw new IOException(FailureDiagnosis.ofConnect(e, config), e);
        }
        PacketCodec codec = new PacketCodec(terms);
        PacketReader reader = new PacketReader(socket.input(), codec, terms, listener);
        Accepted accepted = null;
        try {
            Packet.ConnAck ack = exchange(socket, codec.connect(clientId, config.login(), will), reader);
            if (ack.code() != 0) {
                throw new Refusal(FailureDiagnosis.ofRefusal(ack.code()), ack.code());
            }
            accepted = new Accepted(socket, codec, reader, ack.limits());
            return accepted;
        } finally {
            if (accepted == null) {
                socket.abort();
            }
        }
    }

    /** On a thread of its own, since a read from a socket cannot be interrupted and a daemon must stop promptly. */
    private Packet.ConnAck exchange(BrokerSocket socket, byte[] connect, PacketReader reader)
            throws IOException, InterruptedException {
        FutureTask<Packet.ConnAck> answer = new FutureTask<>(() -> {
            socket.write(() -> connect);
            return (Packet.ConnAck) reader.next();
        });
        MqttSession.start("mqtt-connect", answer);
        try {
            return answer.get(config.connectTimeout().toMillis(), TimeUnit.MILLISECONDS);
        } catch (ExecutionException | TimeoutException e) {
            String cause = FailureDiagnosis.ofConnect(e, config);
            throw FailureDiagnosis.isHangUp(cause) || cause.equals(FailureDiagnosis.TOO_SLOW)
                    ? new Refusal(cause, 0)
                    : new IOException(cause, e);
        }
    }
}
