package io.whittled.daemon.link.mqtt.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledByteBufAllocator;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.mqtt.MqttConnAckMessage;
import io.netty.handler.codec.mqtt.MqttDecoder;
import io.netty.handler.codec.mqtt.MqttEncoder;
import io.netty.handler.codec.mqtt.MqttMessage;
import io.netty.handler.codec.mqtt.MqttMessageBuilders;
import io.netty.handler.codec.mqtt.MqttMessageIdVariableHeader;
import io.netty.handler.codec.mqtt.MqttProperties;
import io.netty.handler.codec.mqtt.MqttPubReplyMessageVariableHeader;
import io.netty.handler.codec.mqtt.MqttPublishMessage;
import io.netty.handler.codec.mqtt.MqttQoS;
import io.netty.handler.codec.mqtt.MqttReasonCodeAndPropertiesVariableHeader;
import io.netty.handler.codec.mqtt.MqttSubAckMessage;
import io.netty.handler.codec.mqtt.MqttSubscriptionOption;
import io.netty.handler.codec.mqtt.MqttVersion;
import io.netty.util.ReferenceCountUtil;
import io.whittled.daemon.config.Login;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Netty's MQTT codec, for one connection. It runs on the caller's thread, since on an event loop a grant would wait for
 * whatever message is being routed. It learns the version from {@link #connect}, which must come first.
 */
final class PacketCodec {
    private final EmbeddedChannel channel = new EmbeddedChannel(MqttEncoder.INSTANCE, decoder());
    private final BrokerLimits assumed;

    PacketCodec(BrokerLimits assumed) {
        this.assumed = assumed;
        channel.config().setAllocator(new UnpooledByteBufAllocator(false));
    }

    byte[] connect(String clientId, @Nullable Login login, @Nullable Message will) {
        MqttProperties properties = new MqttProperties();
        properties.add(
                new MqttProperties.IntegerProperty(MqttProperties.MAXIMUM_PACKET_SIZE, MqttSession.MAX_PACKET_BYTES));
        MqttMessageBuilders.ConnectBuilder connect = MqttMessageBuilders.connect()
                .protocolVersion(assumed.mqtt5() ? MqttVersion.MQTT_5 : MqttVersion.MQTT_3_1_1)
                .clientId(clientId)
                .cleanSession(true)
                .keepAlive(assumed.keepAliveSeconds())
                .properties(properties);
        if (login != null) {
            connect.username(login.username());
            if (!login.password().reveal().isEmpty()) {
                connect.password(login.password().reveal().getBytes(UTF_8));
            }
        }
        if (will != null) {
            connect.willFlag(true)
                    .willTopic(will.topic())
                    .willMessage(will.payload())
                    .willQoS(assumed.qos1() ? MqttQoS.AT_LEAST_ONCE : MqttQoS.AT_MOST_ONCE)
                    .willRetain(will.retained() && assumed.retains());
        }
        return encode(connect.build());
    }

    /** At QoS 1 with a packet id, and at QoS 0 if that is 0. */
    byte[] publish(Message message, boolean retained, int id) {
        MqttProperties properties = new MqttProperties();
        if (message.expirySeconds() > 0) {
            properties.add(new MqttProperties.IntegerProperty(
                    MqttProperties.PUBLICATION_EXPIRY_INTERVAL, message.expirySeconds()));
        }
        if (message.responseTopic() != null) {
            properties.add(new MqttProperties.StringProperty(MqttProperties.RESPONSE_TOPIC, message.responseTopic()));
        }
        if (message.correlation() != null) {
            properties.add(new MqttProperties.BinaryProperty(MqttProperties.CORRELATION_DATA, message.correlation()));
        }
        return encode(MqttMessageBuilders.publish()
                .topicName(message.topic())
                .payload(Unpooled.wrappedBuffer(message.payload()))
                .retained(retained)
                .qos(id == 0 ? MqttQoS.AT_MOST_ONCE : MqttQoS.AT_LEAST_ONCE)
                .messageId(id)
                .properties(properties)
                .build());
    }

    byte[] subscribe(int id, List<String> filters, Predicate<String> retainAsPublished) {
        MqttMessageBuilders.SubscribeBuilder subscribe =
                MqttMessageBuilders.subscribe().messageId(id);
        for (String filter : filters) {
            subscribe.addSubscription(
                    filter,
                    new MqttSubscriptionOption(
                            MqttQoS.AT_MOST_ONCE,
                            false,
                            assumed.mqtt5() && retainAsPublished.test(filter),
                            MqttSubscriptionOption.RetainedHandlingPolicy.SEND_AT_SUBSCRIBE));
        }
        return encode(subscribe.build());
    }

    byte[] unsubscribe(int id, List<String> filters) {
        MqttMessageBuilders.UnsubscribeBuilder unsubscribe =
                MqttMessageBuilders.unsubscribe().messageId(id);
        filters.forEach(unsubscribe::addTopicFilter);
        return encode(unsubscribe.build());
    }

    /** Decodes one whole packet, or returns null if it is malformed. */
    synchronized @Nullable Packet decode(byte[] bytes, int length) {
        channel.writeInbound(Unpooled.wrappedBuffer(bytes, 0, length));
        MqttMessage decoded = channel.readInbound();
        try {
            if (decoded != null && decoded.decoderResult().isSuccess()) {
                return packet(decoded);
            }
            // After one bad packet, a decoder discards all that follows.
            channel.pipeline().removeLast();
            channel.pipeline().addLast(decoder());
            return null;
        } finally {
            ReferenceCountUtil.release(decoded);
            channel.releaseInbound();
        }
    }

    private synchronized byte[] encode(MqttMessage message) {
        channel.writeOutbound(message);
        ByteBuf encoded = channel.readOutbound();
        byte[] bytes = ByteBufUtil.getBytes(encoded, 0, encoded.readableBytes(), false);
        encoded.release();
        return bytes;
    }

    private Packet packet(MqttMessage decoded) {
        Object header = decoded.variableHeader();
        if (decoded instanceof MqttPublishMessage publish) {
            MqttProperties properties = publish.variableHeader().properties();
            return new Message(
                    publish.variableHeader().topicName(),
                    ByteBufUtil.getBytes(publish.payload()),
                    publish.fixedHeader().isRetain(),
                    (String) value(properties, MqttProperties.RESPONSE_TOPIC),
                    (byte[]) value(properties, MqttProperties.CORRELATION_DATA),
                    value(properties, MqttProperties.PUBLICATION_EXPIRY_INTERVAL) instanceof Integer seconds
                            ? seconds
                            : 0);
        } else if (decoded instanceof MqttConnAckMessage ack) {
            return new Packet.ConnAck(
                    ack.variableHeader().connectReturnCode().byteValue() & 0xff,
                    limits(ack.variableHeader().properties()));
        } else if (decoded instanceof MqttSubAckMessage ack) {
            return new Packet.Ack(
                    ack.variableHeader().messageId(), ack.payload().reasonCodes());
        } else if (header instanceof MqttPubReplyMessageVariableHeader ack) {
            return new Packet.Ack(ack.messageId(), List.of(ack.reasonCode() & 0xff));
        } else if (header instanceof MqttMessageIdVariableHeader ack) {
            return new Packet.Ack(ack.messageId(), List.of(0));
        }
        return header instanceof MqttReasonCodeAndPropertiesVariableHeader reason
                ? new Packet.Disconnect(reason.reasonCode() & 0xff)
                : new Packet.Other();
    }

    private BrokerLimits limits(MqttProperties stated) {
        return new BrokerLimits(
                assumed.mqtt5(),
                assumed.qos1() && !isOff(stated, MqttProperties.MAXIMUM_QOS),
                assumed.retains() && !isOff(stated, MqttProperties.RETAIN_AVAILABLE),
                !isOff(stated, MqttProperties.WILDCARD_SUBSCRIPTION_AVAILABLE),
                lowered(stated, MqttProperties.MAXIMUM_PACKET_SIZE, assumed.maxPacketBytes()),
                lowered(stated, MqttProperties.RECEIVE_MAXIMUM, assumed.maxInFlight()),
                lowered(stated, MqttProperties.SERVER_KEEP_ALIVE, assumed.keepAliveSeconds()));
    }

    private static boolean isOff(MqttProperties properties, int id) {
        return Integer.valueOf(0).equals(value(properties, id));
    }

    /** A stated limit of 0, or of 2^31 or more, is as good as none. */
    private static int lowered(MqttProperties properties, int id, int own) {
        return value(properties, id) instanceof Integer stated && stated > 0 ? Math.min(own, stated) : own;
    }

    private static @Nullable Object value(MqttProperties properties, int id) {
        MqttProperties.MqttProperty<?> property = properties.getProperty(id);
        return property == null ? null : property.value();
    }

    private static MqttDecoder decoder() {
        return new MqttDecoder(MqttSession.MAX_PACKET_BYTES);
    }
}
