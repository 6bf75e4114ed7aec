package io.whittled.lab.fleet;

import static org.assertj.core.api.Assertions.assertThat;

import io.whittled.daemon.rig.Aedes;
import io.whittled.daemon.rig.Child;
import io.whittled.daemon.rig.Rig;
import io.whittled.daemon.run.cli.Main;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class FleetProcessTest {
    @RegisterExtension
    final Rig rig = new Rig();

    @Test
    void itFindsThatABrokerHasOnlyMqtt311AndPrintsNothingButItsResult() throws Exception {
        Aedes broker = rig.own(new Aedes(rig.directory()));
        rig.ready("slot: 20ms\nmqtt: {url: '" + broker.url() + "', connect_timeout: 20s}");
        rig.write("fleet.yaml", "slot: 20ms\nnodes: [{id: d, count: 2, p: 1, period: 5}]");
        String arguments = " fleet fleet.yaml --cell t --seconds 1 --format csv --mqtt " + broker.url();
        Child fleet = rig.own(
                Child.start(rig.directory(), Map.of(), Child.java((Main.class.getName() + arguments).split(" ", -1))));

        assertThat(fleet.exitCode()).as(fleet.output()).isZero();
        // A slow machine adds remarks, which are sentences.
        assertThat(fleet.output().lines().filter(line -> !line.endsWith(".")))
                .satisfiesExactly(
                        header -> assertThat(header).startsWith("slots,"),
                        row -> assertThat(row).startsWith("50,"));
    }
}
