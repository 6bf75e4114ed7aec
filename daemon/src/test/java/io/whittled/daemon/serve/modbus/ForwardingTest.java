package io.whittled.daemon.serve.modbus;

import static io.whittled.daemon.rig.modbus.ModbusClient.counting;
import static org.assertj.core.api.Assertions.assertThat;

import io.whittled.daemon.rig.Rig;
import io.whittled.daemon.rig.Tools;
import io.whittled.daemon.rig.modbus.BusCell;
import io.whittled.daemon.rig.modbus.FakeDevice;
import io.whittled.daemon.rig.modbus.ModbusClient;
import java.nio.ByteBuffer;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Requests that go to the device as they are: writes, and reads under {@code never_cache}. */
class ForwardingTest {
    @RegisterExtension
    final Rig rig = new Rig();

    @Test
    void theTimeThatAWriteSpendsBehindItsClientsOtherRequestsCountsTowardsItsWait() throws Exception {
        FakeDevice device = rig.own(new FakeDevice(false));
        BusCell cell = rig.own(BusCell.start(device.url(), ", writes: true", "wait: 2s\nreply_timeout: 60s\n"));
        CountDownLatch release = new CountDownLatch(1);
        device.behave(request -> {
            release.await();
            return FakeDevice.addresses(request);
        });
        ModbusClient client = cell.client(rig);
        client.sendBytes(ByteBuffer.allocate(24)
                .put(ModbusClient.frame(1, 1, "0600010001"))
                .put(ModbusClient.frame(2, 1, "0600010002"))
                .array());
        Tools.eventually().until(() -> device.writes().size() == 1);

        // Once a later write has waited too long, so has the second.
        assertThat(cell.client(rig).ask(1, "0600010003")).isEqualTo("860b");
        release.countDown();

        assertThat(client.next().pdu()).isEqualTo("0600010001");
        assertThat(client.next().pdu()).isEqualTo("860b");
        assertThat(device.writes()).hasSize(1);
    }

    @Test
    void neverCacheHoldsUnderTheOtherNamesOfADevice() throws Exception {
        FakeDevice device = rig.own(new FakeDevice(false));
        ModbusClient client = rig.own(BusCell.start(
                        device.url(),
                        ", never_cache: [{unit: 1, holding: 400}, {unit: 255, holding: 500}]",
                        ProxyTest.PATIENT))
                .client(rig);
        device.behave(request -> FakeDevice.addresses(request, request.number()));

        int sent = 0;
        for (int[] read : new int[][] {{255, 400}, {255, 400}, {0, 400}, {0, 400}, {1, 500}, {1, 500}}) {
            assertThat(client.holding(read[0], read[1], 1)).isEqualTo(counting(read[1] + sent++, 1));
        }
        assertThat(client.holding(2, 400, 1)).isEqualTo(client.holding(2, 400, 1));
    }

    @Test
    void aBroadcastIsSentThoughNoReadOfUnit0IsEverAnswered() throws Exception {
        FakeDevice device = rig.own(new FakeDevice(true));
        device.behave(request -> request.unit() == 0 ? null : FakeDevice.addresses(request));
        BusCell cell = rig.own(BusCell.start(
                device.url(),
                ", writes: true, never_cache: [{unit: 0, holding: 5}]",
                "policy: on-demand\nwait: 60s\nreply_timeout: 200ms\n"));
        ModbusClient client = cell.client(rig);
        assertThat(client.holding(1, 0, 1)).isEqualTo(counting(0, 1));
        assertThat(client.holding(0, 5, 1)).isEqualTo("830b");
        assertThat(client.holding(0, 5, 1)).isEqualTo("830b");
        cell.web().awaitSlots(1);

        client.send(0, "0600010001");

        assertThat(client.holding(1, 10, 1)).isEqualTo(counting(10, 1));
        assertThat(device.writes()).hasSize(1);
    }
}
