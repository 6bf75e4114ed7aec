package io.whittled.daemon.link.mqtt.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Cuts what the broker sends into packets, so that a message that is malformed or too large can be passed over. Left to
 * the decoder, either would end the connection, and a retained one would do so at every connect.
 */
final class PacketReader {
    private static final int BUFFER_BYTES = 16 << 10;
    private static final int USUAL_PACKET_BYTES = 4 << 10;
    private static final int MAX_HEADER_BYTES = 5;
    private static final int CONNACK = 0x20;
    private static final int PUBLISH = 3;

    private final DataInputStream source;
    private final PacketCodec codec;
    private final BrokerLimits assumed;
    private final MqttSession.Listener listener;
    private final byte[] usual = new byte[USUAL_PACKET_BYTES];
    private boolean begun;

    PacketReader(InputStream source, PacketCodec codec, BrokerLimits assumed, MqttSession.Listener listener) {
        this.source = new DataInputStream(new BufferedInputStream(source, BUFFER_BYTES));
        this.codec = codec;
        this.assumed = assumed;
        this.listener = listener;
    }

    /** Waits for the next packet. It is null for a message that was passed over, of which the listener has been told. */
    @Nullable
    Packet next() throws IOException {
        usual[0] = source.readByte();
        if (!begun && usual[0] != CONNACK) {
            throw new IOException(FailureDiagnosis.NOT_MQTT);
        }
        begun = true;
        boolean publish = (usual[0] & 0xff) >> 4 == PUBLISH;
        int start = 1;
        int length = 0;
        do {
            usual[start] = source.readByte();
            length |= (usual[start] & 0x7f) << (7 * (start - 1));
        } while (usual[start++] < 0 && start < MAX_HEADER_BYTES);
        if (usual[start - 1] < 0 || (length > MqttSession.MAX_PACKET_BYTES && !publish)) {
            throw new IOException(FailureDiagnosis.MALFORMED);
        }
        if (length > MqttSession.MAX_PACKET_BYTES) {
            skipMessage(length);
            return null;
        }
        int end = start + length;
        byte[] bytes = end <= usual.length ? usual : Arrays.copyOf(usual, end);
        fill(bytes, start, end);
        return publish ? message(bytes, start, end) : control(bytes, length, end);
    }

    /** Only MQTT 5 can ask the broker to withhold such a message. */
    private void skipMessage(int length) throws IOException {
        byte[] topic = source.readNBytes(source.readUnsignedShort());
        for (int left = length - 2 - topic.length; left > 0; left -= usual.length) {
            fill(usual, 0, Math.min(left, usual.length));
            listener.bytesArrived();
        }
        listener.tooLarge(new String(topic, UTF_8), length);
    }

    private void fill(byte[] bytes, int start, int end) throws IOException {
        for (int filled = start; filled < end; ) {
            if (filled > start) {
                listener.bytesArrived();
            }
            int count = source.read(bytes, filled, end - filled);
            if (count < 0) {
                throw new EOFException();
            }
            filled += count;
        }
    }

    private Packet control(byte[] bytes, int length, int end) throws IOException {
        // A broker of 3.1.1 answers in its own form, with no properties, whichever version it was asked for.
        Packet packet = bytes[0] == CONNACK && length == 2
                ? new Packet.ConnAck(bytes[end - 1] & 0xff, assumed)
                : codec.decode(bytes, end);
        if (packet == null) {
            throw new IOException(FailureDiagnosis.MALFORMED);
        }
        return packet;
    }

    /** Nearly every message has a topic of printable ASCII and no properties, and is taken apart here with no garbage. */
    private @Nullable Packet message(byte[] bytes, int start, int end) {
        int topicStart = start + 2;
        int topicEnd =
                end < topicStart ? end + 1 : topicStart + ((bytes[start] & 0xff) << 8) + (bytes[start + 1] & 0xff);
        int payloadStart = assumed.mqtt5() ? topicEnd + 1 : topicEnd;
        boolean plain = (bytes[0] & 6) == 0 && payloadStart <= end && (!assumed.mqtt5() || bytes[topicEnd] == 0);
        for (int i = topicStart; plain && i < topicEnd; i++) {
            plain = bytes[i] >= ' ' && bytes[i] < 0x7f;
        }
        if (plain) {
            String topic = new String(bytes, topicStart, topicEnd - topicStart, UTF_8);
            return new Message(topic, Arrays.copyOfRange(bytes, payloadStart, end), (bytes[0] & 1) != 0, null, null, 0);
        }
        Packet decoded = codec.decode(bytes, end);
        if (decoded == null) {
            listener.undecodable();
        }
        return decoded;
    }
}
