package io.whittled.daemon.link.mqtt;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import org.eclipse.paho.mqttv5.common.MqttException;
import org.eclipse.paho.mqttv5.common.MqttMessage;
import org.eclipse.paho.mqttv5.common.packet.MqttConnAck;
import org.eclipse.paho.mqttv5.common.packet.MqttPublish;
import org.eclipse.paho.mqttv5.common.packet.MqttWireMessage;
import org.jspecify.annotations.Nullable;

/**
 * What the broker sends, a whole packet at a time. Messages go straight to the receiver, and Paho 1.2.5 reads the rest:
 *
 * <ul>
 *   <li>A message that it cannot decode, such as one with 32 kB of correlation data, would kill its reader, and a
 *       retained one would do so at every connect. It also wakes a second thread for each message. Every subscription is
 *       at QoS 0, so it has nothing to acknowledge and need not see them.
 *   <li>It hands out topic aliases without a lock, from a counter that overflows. So it is told that there are none.
 * </ul>
 */
final class PacketReader extends InputStream {
    private static final int BUFFER_BYTES = 32 << 10;
    private static final int CONNACK = 2;
    private static final int PUBLISH = 3;

    private final DataInputStream source;
    private final MqttSession.Receiver receiver;
    private ByteArrayInputStream forPaho = new ByteArrayInputStream(new byte[0]);
    private volatile boolean mqtt3;

    PacketReader(InputStream source, MqttSession.Receiver receiver) {
        this.source = new DataInputStream(new BufferedInputStream(source, BUFFER_BYTES));
        this.receiver = receiver;
    }

    /** Whether the CONNACK had no room for properties, which only an MQTT 3 broker's has not. */
    boolean spokeMqtt3() {
        return mqtt3;
    }

    @Override
    public int read() throws IOException {
        return unread().read();
    }

    @Override
    public int read(byte[] into, int offset, int length) throws IOException {
        return length == 0 ? 0 : unread().read(into, offset, length);
    }

    /** What is left of a packet for Paho. The messages that come before the next such packet are delivered. */
    private ByteArrayInputStream unread() throws IOException {
        while (forPaho.available() == 0) {
            readPacket();
        }
        return forPaho;
    }

    private void readPacket() throws IOException {
        byte[] header = {source.readByte(), 0, 0, 0, 0};
        int type = (header[0] & 0xff) >> 4;
        int headerLength = 1;
        int length = 0;
        do {
            header[headerLength] = source.readByte();
            length |= (header[headerLength] & 0x7f) << (7 * (headerLength - 1));
        } while (header[headerLength++] < 0 && headerLength < header.length);
        if (length > MqttSession.MAX_PACKET_BYTES) {
            throw new IOException("the broker sent a packet of " + length + " bytes, past the limit that it was given");
        }
        byte[] packet = Arrays.copyOf(header, headerLength + length);
        for (int filled = headerLength; filled < packet.length; ) {
            if (filled > headerLength && type == PUBLISH) {
                receiver.bytesArrived();
            }
            int count = source.read(packet, filled, packet.length - filled);
            if (count < 0) {
                throw new EOFException();
            }
            filled += count;
        }
        switch (type) {
            case PUBLISH -> deliver(packet, headerLength);
            case CONNACK -> {
                mqtt3 = packet.length == 4;
                forPaho = new ByteArrayInputStream(withoutAliases(packet));
            }
            default -> forPaho = new ByteArrayInputStream(packet);
        }
    }

    /** Nearly every message has a topic of printable ASCII and no properties, and is taken apart here at little cost. */
    private void deliver(byte[] publish, int at) {
        int topicEnd = publish.length < at + 2
                ? publish.length
                : at + 2 + (((publish[at] & 0xff) << 8) | (publish[at + 1] & 0xff));
        boolean plain = (publish[0] & 6) == 0 && topicEnd < publish.length && publish[topicEnd] == 0;
        for (int i = at + 2; plain && i < topicEnd; i++) {
            plain = publish[i] >= ' ' && publish[i] < 0x7f;
        }
        if (plain) {
            byte[] payload = Arrays.copyOfRange(publish, topicEnd + 1, publish.length);
            receiver.receive(
                    new String(publish, at + 2, topicEnd - at - 2, UTF_8),
                    new MqttMessage(payload, 0, (publish[0] & 1) != 0, null));
        } else if (decode(publish) instanceof MqttPublish decoded) {
            receiver.receive(decoded.getTopicName(), decoded.getMessage());
        } else {
            receiver.undecodable();
        }
    }

    private static byte[] withoutAliases(byte[] connack) throws IOException {
        if (!(decode(connack) instanceof MqttConnAck ack) || ack.getProperties().getTopicAliasMaximum() == null) {
            return connack;
        }
        try {
            ack.getProperties().setTopicAliasMaximum(null);
            return ack.serialize();
        } catch (MqttException e) {
            throw new IOException(e);
        }
    }

    private static @Nullable MqttWireMessage decode(byte[] bytes) {
        try {
            return MqttWireMessage.createWireMessage(bytes);
        } catch (MqttException | RuntimeException undecodable) {
            return null;
        }
    }
}
