package io.whittled.deploy;

import static org.assertj.core.api.Assertions.assertThat;

import io.whittled.daemon.rig.Child;
import io.whittled.daemon.rig.Peer;
import io.whittled.daemon.rig.Rig;
import io.whittled.daemon.rig.Tools;
import io.whittled.daemon.rig.Web;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Each example node enrols itself, answers its grants, and goes offline by its will when it is killed. */
class ExamplesTest {
    @RegisterExtension
    final Rig rig = new Rig();

    private void assertWorks(List<String> command) throws Exception {
        Web web = rig.ready("slot: 100ms");
        Child node = rig.own(Child.start(rig.directory(), Map.of(), command));
        Tools.eventually()
                .untilAsserted(() -> assertThat(web.node("n").path("updates").asInt())
                        .as(node.output())
                        .isGreaterThanOrEqualTo(3));
        assertThat(web.get("/probe?node=n").body()).containsPattern("whittled_reading\\{field=\"(load|value)\"} \\d");
        node.close();
        Tools.eventually().until(() -> web.node("n").get("state").asText().equals("offline"));
    }

    @Test
    void inJava() throws Exception {
        assertWorks(Child.java(
                "-Dfile.encoding=UTF-8",
                Tools.project("examples/java/src/main/java/io/whittled/examples/LoadNode.java")
                        .toString(),
                rig.broker().url(),
                "t",
                "n"));
    }

    @Test
    void inShell() throws Exception {
        Tools.require("mosquitto_sub");
        assertWorks(List.of(
                Tools.project("examples/shell/node.sh").toString(),
                "t",
                "n",
                "-h",
                "127.0.0.1",
                "-p",
                "" + rig.broker().port()));
    }

    @Test
    void theShellNodeComesBackAfterItsWillAndForANewDaemon() throws Exception {
        Tools.require("mosquitto_sub");
        Web web = rig.ready("slot: 100ms");
        Peer peer = rig.peer("whittled/t/presence/n");
        rig.own(Child.start(
                rig.directory(),
                Tools.project("examples/shell/node.sh").toString(),
                "t",
                "n",
                "-h",
                "127.0.0.1",
                "-p",
                "" + rig.broker().port()));
        Tools.eventually().until(() -> web.node("n").path("updates").asInt() > 0);
        peer.retain("whittled/t/presence/n", "offline");
        Tools.eventually()
                .untilAsserted(() -> assertThat(peer.received("presence"))
                        .extracting(Peer.Received::text)
                        .containsSubsequence("offline", "online"));

        peer.retain("whittled/t/presence/n", "");
        peer.publish("whittled/t/status", "online");
        Tools.eventually()
                .untilAsserted(() -> assertThat(peer.received("presence"))
                        .extracting(Peer.Received::text)
                        .containsSubsequence("", "online"));
    }

    @Test
    void inPython() throws Exception {
        assertWorks(List.of(
                pythonWithPaho(),
                Tools.project("examples/python/node.py").toString(),
                "127.0.0.1",
                "" + rig.broker().port(),
                "t",
                "n"));
    }

    private String pythonWithPaho() throws Exception {
        for (String python : List.of("/usr/bin/python3", Tools.require("python3"))) {
            if (Files.exists(Path.of(python))
                    && Child.start(rig.directory(), python, "-c", "import paho.mqtt.client")
                                    .exitCode()
                            == 0) {
                return python;
            }
        }
        return Tools.absent("python3-paho-mqtt");
    }
}
