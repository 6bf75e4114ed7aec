package io.whittled.broker;

import io.netty.handler.codec.mqtt.MqttDecoder;
import org.apache.activemq.artemis.core.remoting.impl.netty.NettyConnection;
import org.apache.activemq.artemis.core.server.plugin.ActiveMQServerConnectionPlugin;
import org.apache.activemq.artemis.spi.core.protocol.RemotingConnection;

/**
 * Refuses a huge packet as soon as its length is known. Artemis 2.57 applies its own limit only to MQTT 5, and only once it
 * holds the whole packet, which can be 256 MB: more than the daemon's heap.
 */
final class PacketSizePlugin implements ActiveMQServerConnectionPlugin {
    private static final int MAX_PACKET_BYTES = 16 << 20;

    @Override
    public void afterCreateConnection(RemotingConnection connection) {
        if (connection.getTransportConnection() instanceof NettyConnection netty) {
            MqttDecoder decoder = netty.getChannel().pipeline().get(MqttDecoder.class);
            if (decoder != null) {
                decoder.setMaxBytesInMessage(MAX_PACKET_BYTES);
            }
        }
    }
}
