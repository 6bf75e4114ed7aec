package io.whittled.mqtt;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import org.eclipse.paho.mqttv5.common.MqttException;
import org.eclipse.paho.mqttv5.common.packet.MqttConnAck;
import org.eclipse.paho.mqttv5.common.packet.MqttWireMessage;
import org.jspecify.annotations.Nullable;

/**
 * What the broker sends, a whole packet at a time, made safe for Paho 1.2.5 to read:
 *
 * <ul>
 *   <li>A publish that it cannot decode, such as one with 32 kB of correlation data, would kill its reader, and a
 *       retained one would do so at every connect. Such packets are left out.
 *   <li>It hands out topic aliases without a lock, from a counter that overflows. So it is told that there are none.
 *   <li>It reads a byte at a time, straight from the socket.
 * </ul>
 */
final class Packets extends InputStream {
    private static final int BUFFER_BYTES = 32 << 10;
    private static final int CONNACK = 2;
    private static final int PUBLISH = 3;

    /** Hears what goes by. */
    interface Watcher {
        /** Called before each read from the socket; it may wait. */
        void reading() throws IOException;

        /** Part of a message has come, and more is awaited. */
        void bytesArrived();

        void skipped();
    }

    private final InputStream source;
    private final Watcher watcher;
    private final byte[] buffer = new byte[BUFFER_BYTES];
    private int start;
    private int end;
    private byte[] packet = {};
    private int position;
    private volatile boolean mqtt3;

    Packets(InputStream source, Watcher watcher) {
        this.source = source;
        this.watcher = watcher;
    }

    /** Whether the CONNACK had no room for properties, which only an MQTT 3 broker's has not. */
    boolean spokeMqtt3() {
        return mqtt3;
    }

    @Override
    public int read() throws IOException {
        advance();
        return packet[position++] & 0xff;
    }

    @Override
    public int read(byte[] into, int offset, int length) throws IOException {
        advance();
        int count = Math.min(length, packet.length - position);
        System.arraycopy(packet, position, into, offset, count);
        position += count;
        return count;
    }

    private void advance() throws IOException {
        while (position == packet.length) {
            int headerLength = frame();
            position = 0;
            int type = (packet[0] & 0xff) >> 4;
            if (type == CONNACK) {
                mqtt3 = packet.length == 4;
                packet = withoutAliases(packet);
            } else if (type == PUBLISH && !isPlain(packet, headerLength) && decode(packet) == null) {
                watcher.skipped();
                position = packet.length;
            }
        }
    }

    /** Reads the next packet, and returns the length of its fixed header. */
    private int frame() throws IOException {
        byte[] header = {nextByte(), 0, 0, 0, 0};
        int headerLength = 1;
        int length = 0;
        do {
            header[headerLength] = nextByte();
            length |= (header[headerLength] & 0x7f) << (7 * (headerLength - 1));
        } while (header[headerLength++] < 0 && headerLength < header.length);
        if (length > Session.MAX_PACKET_BYTES) {
            throw new IOException("the broker sent a packet of " + length + " bytes, past the limit that it was given");
        }
        byte[] whole = Arrays.copyOf(header, headerLength + length);
        for (int filled = headerLength; filled < whole.length; ) {
            if (filled > headerLength && (header[0] & 0xff) >> 4 == PUBLISH) {
                watcher.bytesArrived();
            }
            fill();
            int count = Math.min(end - start, whole.length - filled);
            System.arraycopy(buffer, start, whole, filled, count);
            start += count;
            filled += count;
        }
        packet = whole;
        return headerLength;
    }

    private byte nextByte() throws IOException {
        fill();
        return buffer[start++];
    }

    private void fill() throws IOException {
        if (start == end) {
            watcher.reading();
            int count = source.read(buffer);
            if (count <= 0) {
                throw new EOFException();
            }
            start = 0;
            end = count;
        }
    }

    /** Whether it has a topic of printable ASCII and no properties, as nearly all have, and so needs no trial. */
    private static boolean isPlain(byte[] publish, int at) {
        int topicEnd = publish.length < at + 2
                ? publish.length
                : at + 2 + (((publish[at] & 0xff) << 8) | (publish[at + 1] & 0xff));
        boolean plain = (publish[0] & 6) == 0 && topicEnd < publish.length && publish[topicEnd] == 0;
        for (int i = at + 2; plain && i < topicEnd; i++) {
            plain = publish[i] >= ' ' && publish[i] < 0x7f;
        }
        return plain;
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
