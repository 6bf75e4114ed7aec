package io.whittled.daemon.serve.modbus;

import static io.whittled.daemon.rig.modbus.ModbusClient.counting;
import static io.whittled.daemon.rig.modbus.ModbusClient.read;
import static io.whittled.daemon.serve.modbus.ProxyTest.PATIENT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.whittled.daemon.rig.Rig;
import io.whittled.daemon.rig.Tools;
import io.whittled.daemon.rig.modbus.BusCell;
import io.whittled.daemon.rig.modbus.FakeDevice;
import io.whittled.daemon.rig.modbus.ModbusClient;
import java.io.IOException;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ProxyLimitsTest {
    @RegisterExtension
    final Rig rig = new Rig();

    private FakeDevice device;
    private BusCell cell;

    @BeforeEach
    void startDevice() throws Exception {
        device = rig.own(new FakeDevice(false));
    }

    private ModbusClient start(String modbus) throws Exception {
        cell = rig.own(BusCell.start(device.url(), modbus, PATIENT));
        return cell.client(rig);
    }

    @Test
    void aMalformedReadGetsTheStandardsExceptionAndStaysOffTheBus() throws Exception {
        ModbusClient client = start(", writes: true");

        assertThat(client.holding(1, 0, 0)).isEqualTo("8303");
        assertThat(client.holding(1, 0, 126)).isEqualTo("8303");
        assertThat(client.ask(1, read(2, 0, 2001))).isEqualTo("8203");
        assertThat(client.holding(1, 65535, 2)).isEqualTo("8302");
        assertThat(client.ask(1, "03")).isEqualTo("8303");
        assertThat(client.ask(1, read(4, 0, 1) + "00")).isEqualTo("8403");
        assertThat(client.ask(1, "00")).isEqualTo("8001");
        assertThat(client.ask(1, "8300000001")).isEqualTo("8301");
        assertThat(device.requests()).isEmpty();
        assertThat(client.holding(255, 65411, 125)).isEqualTo(counting(65411, 125));
    }

    @Test
    void whatIsNotModbusEndsOnlyItsOwnConnection() throws Exception {
        ModbusClient good = start(", writes: true");
        List<String> frames =
                List.of("000100010006010600000001", "0001000000ff0110", "00010000000101", "474554202f20485454502f31");
        for (String frame : frames) {
            ModbusClient bad = cell.client(rig);
            bad.sendBytes(HexFormat.of().parseHex(frame));
            assertThat(bad.isClosedByServer()).as(frame).isTrue();
        }
        try (ModbusClient cutOff = new ModbusClient(cell.port())) {
            cutOff.sendBytes(Arrays.copyOf(ModbusClient.frame(1, 1, "0600010002"), 11));
        }

        assertThat(good.holding(1, 5, 1)).isEqualTo(counting(5, 1));
        assertThat(device.writes()).isEmpty();
        assertThat(cell.web().metric("modbus_proxy_connections_dropped_total")).isEqualTo(frames.size());
    }

    @Test
    void aClientThatClosesItsSideStillGetsItsRead() throws Exception {
        ModbusClient client = start("");
        client.send(1, read(3, 5, 1));
        client.socket().shutdownOutput();

        assertThat(client.next().pdu()).isEqualTo(counting(5, 1));
        assertThat(client.isClosedByServer()).isTrue();
    }

    @Test
    void aClientThatNeverReadsIsDropped() throws Exception {
        ModbusClient good = start("");
        ModbusClient deaf = cell.client(rig);
        good.holding(1, 0, 125);

        assertThatThrownBy(() -> {
                    for (int i = 0; i < 10_000_000; i++) {
                        deaf.send(1, read(3, 0, 125));
                    }
                })
                .isInstanceOf(IOException.class);

        assertThat(good.holding(1, 0, 1)).isEqualTo(counting(0, 1));
        assertThat(cell.web().metric("modbus_proxy_connections_dropped_total")).isOne();
    }

    @Test
    void requestsPastTheLimitOfAConnectionAreBusyAndEveryOneIsAnsweredOnce() throws Exception {
        ModbusClient client = start("");
        CountDownLatch release = new CountDownLatch(1);
        device.behave(request -> {
            release.await();
            return FakeDevice.addresses(request);
        });
        for (int i = 0; i < ClientConnection.MAX_PENDING + 3; i++) {
            client.send(1, read(3, 7, 1));
        }

        for (int i = 1; i <= 3; i++) {
            assertThat(client.next()).isEqualTo(new ModbusClient.Answer(ClientConnection.MAX_PENDING + i, 1, "8306"));
        }
        release.countDown();
        for (int i = 1; i <= ClientConnection.MAX_PENDING; i++) {
            assertThat(client.next()).isEqualTo(new ModbusClient.Answer(i, 1, counting(7, 1)));
        }
        assertThat(device.requests()).hasSize(1);
    }

    @Test
    void aScanIsAnsweredWithinMaxRangesAndLeavesARegularClientsRangeAlone() throws Exception {
        ModbusClient regular = start(", max_ranges: 8");
        ModbusClient scanner = cell.client(rig);
        for (int address = 0; address < 600; address++) {
            if (address % 10 < 2) {
                assertThat(regular.holding(2, 0, 4)).isEqualTo(counting(0, 4));
            }
            assertThat(scanner.holding(1, address, 1)).isEqualTo(counting(address, 1));
        }

        assertThat(cell.web().nodeIds()).hasSize(8).contains("2:holding:0..3");
        assertThat(device.reads()).filteredOn(span -> span.unit() == 1).hasSize(600);
    }

    @Test
    void aNewRangeIsBusyWhileAllOthersAreInUse() throws Exception {
        ModbusClient first = start(", max_ranges: 1");
        device.behave(request -> null);
        first.send(1, read(3, 0, 1));
        Tools.eventually().until(() -> device.requests().size() == 1);

        assertThat(cell.client(rig).holding(1, 50, 1)).isEqualTo("8306");
    }

    @Test
    void aClientPastMaxClientsIsTurnedAwayUntilAPlaceIsFree() throws Exception {
        ModbusClient first = start(", max_clients: 1");
        first.holding(1, 0, 1);

        assertThat(cell.client(rig).isClosedByServer()).isTrue();
        first.close();

        Tools.eventually().until(() -> cell.client(rig).holding(1, 0, 1).equals(counting(0, 1)));
    }

    @Test
    void onlyListedClientsConnectAndAReloadEndsTheOthers() throws Exception {
        ModbusClient client = start(", clients: [127.0.0.0/8]");
        assertThat(client.holding(1, 0, 1)).isEqualTo(counting(0, 1));

        cell.daemon().reload(BusCell.config(device.url(), ", clients: [192.0.2.0/24, '2001:db8::/32']", PATIENT));

        assertThat(client.isClosedByServer()).isTrue();
        assertThat(cell.client(rig).isClosedByServer()).isTrue();
    }
}
