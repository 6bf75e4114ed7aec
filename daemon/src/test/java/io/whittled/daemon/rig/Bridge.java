package io.whittled.daemon.rig;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** A real Zigbee2MQTT or zwave-js-ui on an emulated radio. peers/README.md has their options and commands. */
public final class Bridge {
    private final Child child;
    private int commands;

    /** Starts peers/NAME.js, and waits until it is ready. Within one test, a second start finds the first one's data. */
    public Bridge(Rig rig, String name, String... options) throws IOException {
        RealBroker.installed("node_modules/" + name);
        List<String> command = new ArrayList<>(List.of(
                RealBroker.installed("node").toString(),
                Tools.project("peers/" + name + ".js").toString(),
                "--mqtt=mqtt://127.0.0.1:" + rig.broker().port(),
                "--data=" + rig.directory().resolve(name)));
        command.addAll(List.of(options));
        child = rig.own(Child.start(rig.directory(), Map.of(), command));
        Tools.eventually()
                .untilAsserted(() -> assertThat(child.output().lines()).contains("ready"));
    }

    /** Gives it commands, each once it has done the last. */
    public void tell(String... lines) throws IOException {
        for (String line : lines) {
            child.process().getOutputStream().write((line + "\n").getBytes(UTF_8));
            child.process().getOutputStream().flush();
            commands++;
            Tools.eventually().until(() -> answers().size() == commands);
            assertThat(answers().get(commands - 1)).as(line).startsWith("ok");
        }
    }

    /** The number that a command gives. */
    public int count(String line) throws IOException {
        tell(line);
        return Integer.parseInt(answers().get(commands - 1).substring("ok ".length()));
    }

    public void stop() throws IOException, InterruptedException {
        child.signal("TERM");
        child.exitCode();
    }

    public void kill() {
        child.close();
    }

    private List<String> answers() throws IOException {
        return child.output()
                .lines()
                .filter(line -> line.matches("ok( \\d+)?|error .*"))
                .toList();
    }
}
