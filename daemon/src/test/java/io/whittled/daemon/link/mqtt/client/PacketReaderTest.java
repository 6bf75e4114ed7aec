package io.whittled.daemon.link.mqtt.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.Size;
import org.eclipse.paho.mqttv5.common.MqttException;
import org.eclipse.paho.mqttv5.common.MqttMessage;
import org.eclipse.paho.mqttv5.common.packet.MqttConnAck;
import org.eclipse.paho.mqttv5.common.packet.MqttProperties;
import org.eclipse.paho.mqttv5.common.packet.MqttPublish;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The packets of MQTT 5 are encoded by Paho, and those of 3.1.1 are written out from its specification. */
class PacketReaderTest implements MqttSession.Listener {
    private static final byte[] CONNACK = {0x20, 2, 0, 0};
    private static final byte[] PINGRESP = {(byte) 0xd0, 0};

    private final List<String> heard = new ArrayList<>();
    private int partsArrived;

    @Override
    public void receive(Message message) {
        heard.add(message.topic() + " " + message.retained() + " " + new String(message.payload(), UTF_8));
    }

    @Override
    public void undecodable() {
        heard.add("undecodable");
    }

    @Override
    public void tooLarge(String topic, int bytes) {
        heard.add(topic + " has " + bytes);
    }

    @Override
    public void bytesArrived() {
        partsArrived++;
    }

    private static byte[] publish(String topic, String payload, boolean retained, MqttProperties properties)
            throws MqttException {
        return new MqttPublish(topic, new MqttMessage(payload.getBytes(UTF_8), 0, retained, properties), properties)
                .serialize();
    }

    /** A reader of a connection on which no more than {@code piece} bytes arrive at a time. */
    private PacketReader reader(boolean mqtt5, int piece, byte[]... packets) {
        ByteArrayOutputStream all = new ByteArrayOutputStream();
        Arrays.stream(packets).forEach(all::writeBytes);
        BrokerLimits assumed = BrokerLimits.assumed(mqtt5, true, true);
        PacketCodec codec = new PacketCodec(assumed);
        codec.connect("reader", null, null);
        return new PacketReader(
                new ByteArrayInputStream(all.toByteArray()) {
                    @Override
                    public synchronized int read(byte[] into, int offset, int length) {
                        return super.read(into, offset, Math.min(piece, length));
                    }

                    @Override
                    public synchronized int available() {
                        return 0;
                    }
                },
                codec,
                assumed,
                this);
    }

    private void readAll(PacketReader reader) throws IOException {
        try {
            while (true) {
                if (reader.next() instanceof Message message) {
                    receive(message);
                }
            }
        } catch (EOFException end) {
            // That is all.
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 7, 1500, 1 << 20})
    void messagesAreReadHoweverTheyAreCut(int piece) throws Exception {
        MqttProperties expiring = new MqttProperties();
        expiring.setMessageExpiryInterval(5L);
        String large = "x".repeat(70_000);
        readAll(reader(
                true,
                piece,
                CONNACK,
                publish("a/b", "1", true, new MqttProperties()),
                PINGRESP,
                publish("küche", "", false, new MqttProperties()),
                publish("c", "2", false, expiring),
                publish("d", large, false, new MqttProperties()),
                PINGRESP));

        assertThat(heard).containsExactly("a/b true 1", "küche false ", "c false 2", "d false " + large);
        assertThat(partsArrived)
                .as("a long message shows life while it arrives")
                .isPositive();
    }

    @Test
    void underMqtt311ThePayloadFollowsTheTopic() throws Exception {
        byte[] emoji = {0x31, 7, 0, 4, (byte) 0xf0, (byte) 0x9f, (byte) 0x94, (byte) 0xa5, '2'};
        readAll(reader(
                false, 3, CONNACK, new byte[] {0x30, 4, 0, 1, 'a', '1'}, emoji, new byte[] {0x30, 3, 0, 1, 'b'}));
        assertThat(heard).containsExactly("a false 1", "🔥 true 2", "b false ");
    }

    @Test
    void aMessageThatIsTooLargeIsPassedOver() throws Exception {
        // 2^23 bytes: the topic's length, the topic, and the rest.
        byte[] header = {0x31, (byte) 0x80, (byte) 0x80, (byte) 0x80, 4, 0, 1, 'a'};
        readAll(reader(false, 60_000, CONNACK, header, new byte[(1 << 23) - 3], new byte[] {0x30, 4, 0, 1, 'b', '2'}));
        assertThat(heard).containsExactly("a has 8388608", "b false 2");
    }

    @Test
    void aMalformedMessageIsPassedOver() throws Exception {
        byte[] wildcard = {0x31, 6, 0, 3, (byte) 0xc3, (byte) 0xbc, '#', 0};
        byte[] propertiesPastTheEnd = {0x30, 5, 0, 1, 'a', 90, 2};
        readAll(reader(
                true, 1500, CONNACK, wildcard, propertiesPastTheEnd, publish("ü", "2", false, new MqttProperties())));
        assertThat(heard).containsExactly("undecodable", "undecodable", "ü false 2");
    }

    @Property(tries = 300, seed = "1")
    void noMessageSpoilsTheNext(@ForAll boolean mqtt5, @ForAll @Size(max = 12) byte[] body, @ForAll boolean topical)
            throws Exception {
        heard.clear();
        byte[] start = topical
                ? new byte[] {0x30, (byte) (body.length + 3), 0, 1, 'a'}
                : new byte[] {0x30, (byte) body.length};
        byte[] next = {0x30, 5, 0, 2, (byte) 0xc3, (byte) 0xbc, 0};
        readAll(reader(mqtt5, 1500, CONNACK, start, body, next));
        assertThat(heard).hasSize(2).last().asString().startsWith("ü false");
    }

    @Test
    void theLimitsInAConnAckAreTaken() throws Exception {
        MqttProperties stated = new MqttProperties();
        stated.setMaximumQoS(0);
        stated.setRetainAvailable(false);
        stated.setWildcardSubscriptionsAvailable(false);
        stated.setMaximumPacketSize(2048L);
        stated.setReceiveMaximum(3);
        stated.setServerKeepAlive(4);
        assertThat(reader(true, 1500, new MqttConnAck(false, 0, stated).serialize())
                        .next())
                .isEqualTo(new Packet.ConnAck(0, new BrokerLimits(true, false, false, false, 2048, 3, 4)));
    }

    @Test
    void aRefusalInTheFormOfMqtt311IsReadThoughMqtt5WasAskedFor() throws Exception {
        assertThat(((Packet.ConnAck) reader(true, 1, new byte[] {0x20, 2, 0, 1}).next()).code())
                .isEqualTo(1);
    }

    @Test
    void aDisconnectHasItsReasonOrNone() throws Exception {
        PacketReader reader = reader(true, 1, CONNACK, new byte[] {(byte) 0xe0, 1, (byte) 0x87, (byte) 0xe0, 0});
        reader.next();
        assertThat(List.of(reader.next(), reader.next()))
                .containsExactly(new Packet.Disconnect(0x87), new Packet.Disconnect(0));
    }

    @Test
    void aMessageThatIsCutShortIsNotDelivered() throws Exception {
        byte[] whole = publish("a", "123", false, new MqttProperties());
        for (int length = 0; length < whole.length; length++) {
            readAll(reader(true, 1500, CONNACK, Arrays.copyOf(whole, length)));
        }
        assertThat(heard).isEmpty();
    }

    @Test
    void anotherProtocolIsNamed() {
        assertThatThrownBy(reader(true, 1500, "HTTP/1.1 400 Bad Request".getBytes(UTF_8))::next)
                .hasMessageContaining("does not speak MQTT");
    }
}
