package io.whittled.daemon.link.mqtt.client;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.eclipse.paho.mqttv5.common.MqttException;
import org.eclipse.paho.mqttv5.common.MqttMessage;
import org.eclipse.paho.mqttv5.common.packet.MqttProperties;
import org.eclipse.paho.mqttv5.common.packet.MqttPublish;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class GrantWriterTest {
    private final List<byte[]> writes = new ArrayList<>();
    private long now;
    private long wireWait;
    private final GrantWriter writer = new GrantWriter(
            packets -> {
                now += wireWait;
                writes.add(packets.get());
            },
            true,
            () -> now,
            () -> {});

    private static byte[] byPaho(String topic, byte[] payload, long expiry) throws MqttException {
        MqttProperties properties = new MqttProperties();
        properties.setMessageExpiryInterval(expiry);
        return new MqttPublish(topic, new MqttMessage(payload, 0, false, properties), properties).serialize();
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1, 107, 108, 109, 110, 2048, 16_364, 16_365, 16_366, 70_000})
    void encodesAsPahoDoes(int size) throws Exception {
        byte[] payload = new byte[size];
        new Random(size).nextBytes(payload);
        writer.add("first", new byte[] {1}, 2);
        writer.add("Küche/€", payload, 70_000);
        writer.flush(1);
        writer.writeReady();

        ByteArrayOutputStream expected = new ByteArrayOutputStream();
        expected.writeBytes(byPaho("first", new byte[] {1}, 2));
        expected.writeBytes(byPaho("Küche/€", payload, 70_000));
        assertThat(writes).containsExactly(expected.toByteArray());
        assertThat(writer.recall()).isZero();
    }

    @Test
    void leavesOutThePropertiesUnderMqtt311() throws Exception {
        GrantWriter old = new GrantWriter(packets -> writes.add(packets.get()), false, () -> 0, () -> {});
        old.add("a/b", new byte[] {7}, 2);
        old.flush(1);
        old.writeReady();
        assertThat(writes).containsExactly(new byte[] {0x30, 6, 0, 3, 'a', '/', 'b', 7});
    }

    @Test
    void grantsWhoseSlotHasEndedAreKeptToBeRecalled() throws Exception {
        for (String topic : List.of("a", "b")) {
            writer.add(topic, new byte[0], 2);
            writer.flush(10);
        }
        now = 10;
        writer.writeReady();
        assertThat(writes).isEmpty();
        assertThat(writer.recall()).isEqualTo(2);

        writer.add("c", new byte[0], 2);
        writer.flush(20);
        writer.writeReady();
        assertThat(writes).containsExactly(byPaho("c", new byte[0], 2));
    }

    @Test
    void soAreThoseWhoseSlotEndsWhileTheWireIsBusy() throws Exception {
        wireWait = 10;
        writer.add("a", new byte[0], 2);
        writer.flush(10);
        writer.writeReady();
        assertThat(writes).containsExactly(new byte[0]);
        assertThat(writer.recall()).isEqualTo(1);
    }
}
