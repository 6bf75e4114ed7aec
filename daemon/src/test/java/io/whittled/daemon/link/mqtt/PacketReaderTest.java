package io.whittled.daemon.link.mqtt;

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
import org.eclipse.paho.mqttv5.common.MqttException;
import org.eclipse.paho.mqttv5.common.MqttMessage;
import org.eclipse.paho.mqttv5.common.packet.MqttConnAck;
import org.eclipse.paho.mqttv5.common.packet.MqttProperties;
import org.eclipse.paho.mqttv5.common.packet.MqttPublish;
import org.eclipse.paho.mqttv5.common.packet.MqttWireMessage;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The packets are encoded by Paho. */
class PacketReaderTest implements MqttSession.Receiver {
    private static final byte[] PINGRESP = {(byte) 0xd0, 0};

    private final List<String> received = new ArrayList<>();
    private int partsArrived;

    @Override
    public void receive(String topic, MqttMessage message) {
        received.add(topic + " " + message.isRetained() + " " + new String(message.getPayload(), UTF_8));
    }

    @Override
    public void undecodable() {
        received.add("undecodable");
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
    private PacketReader reader(int piece, byte[]... packets) {
        ByteArrayOutputStream all = new ByteArrayOutputStream();
        Arrays.stream(packets).forEach(all::writeBytes);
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
                this);
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 7, 1500, 1 << 20})
    void messagesGoToTheReceiverAndTheRestToPahoHoweverTheyAreCut(int piece) throws Exception {
        MqttProperties expiring = new MqttProperties();
        expiring.setMessageExpiryInterval(5L);
        String large = "x".repeat(70_000);
        PacketReader reader = reader(
                piece,
                publish("a/b", "1", true, new MqttProperties()),
                PINGRESP,
                publish("küche", "", false, new MqttProperties()),
                publish("c", "2", false, expiring),
                publish("d", large, false, new MqttProperties()),
                PINGRESP);

        assertThat(reader.readNBytes(4)).containsExactly(0xd0, 0, 0xd0, 0);
        assertThat(received).containsExactly("a/b true 1", "küche false ", "c false 2", "d false " + large);
        assertThat(partsArrived)
                .as("a long message shows life while it arrives")
                .isPositive();
    }

    @Test
    void aMessageThatPahoCannotDecodeIsPassedOver() throws Exception {
        MqttProperties properties = new MqttProperties();
        properties.setCorrelationData(new byte[40_000]);
        byte[] fatal = publish("a", "1", true, properties);
        assertThatThrownBy(() -> MqttWireMessage.createWireMessage(fatal)).isInstanceOf(RuntimeException.class);

        assertThat(reader(1500, fatal, publish("b", "2", false, new MqttProperties()), PINGRESP)
                        .read())
                .isEqualTo(0xd0);
        assertThat(received).containsExactly("undecodable", "b false 2");
    }

    @Test
    void pahoIsToldOfNoTopicAliases() throws Exception {
        MqttProperties offered = new MqttProperties();
        offered.setTopicAliasMaximum(10);
        offered.setReceiveMaximum(20);
        PacketReader reader = reader(1500, new MqttConnAck(false, 0, offered).serialize());
        byte[] packet = new byte[100];

        MqttProperties told = MqttWireMessage.createWireMessage(Arrays.copyOf(packet, reader.read(packet)))
                .getProperties();
        assertThat(told.getTopicAliasMaximum()).isNull();
        assertThat(told.getReceiveMaximum()).isEqualTo(20);
        assertThat(reader.spokeMqtt3()).isFalse();
    }

    @Test
    void aPacketThatIsCutShortOrTooLargeEndsTheConnection() throws Exception {
        byte[] whole = publish("a", "123", false, new MqttProperties());
        for (int length = 0; length < whole.length; length++) {
            assertThatThrownBy(reader(1500, Arrays.copyOf(whole, length))::read).isInstanceOf(EOFException.class);
        }
        assertThatThrownBy(reader(1500, new byte[] {0x30, -1, -1, -1, 0x7f})::read)
                .isInstanceOf(IOException.class)
                .hasMessageContaining("268435455 bytes, past the limit");
        assertThat(received).isEmpty();
    }
}
