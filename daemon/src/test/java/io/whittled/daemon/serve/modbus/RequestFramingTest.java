package io.whittled.daemon.serve.modbus;

import static org.assertj.core.api.Assertions.assertThat;

import io.whittled.daemon.rig.modbus.ModbusClient;
import java.io.ByteArrayOutputStream;
import java.util.Arrays;
import java.util.SplittableRandom;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class RequestFramingTest {
    @Property(tries = 100, seed = "1")
    void splitJoinedCutOffAndSpoiledFramesGetTheAnswersOfTheSoundOnes(@ForAll long seed) {
        SplittableRandom random = new SplittableRandom(seed);
        ByteArrayOutputStream stream = new ByteArrayOutputStream();
        for (int frames = random.nextInt(1, 5); frames > 0; frames--) {
            byte[] pdu = new byte[random.nextBoolean() ? 5 : random.nextInt(1, 254)];
            random.nextBytes(pdu);
            stream.writeBytes(ModbusClient.frame(random.nextInt(1 << 16), random.nextInt(256), pdu));
        }
        byte[] bytes = stream.toByteArray();

        assertThat(RequestFuzzing.feed(bytes)).isTrue();
        assertThat(RequestFuzzing.feed(Arrays.copyOf(bytes, random.nextInt(bytes.length))))
                .isTrue();
        bytes[2 + random.nextInt(3)] = (byte) random.nextInt(1, 256);
        assertThat(RequestFuzzing.feed(bytes)).isFalse();
    }
}
