package io.whittled.daemon.rig;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** A real Mosquitto on a free loopback port. */
public final class Mosquitto implements RealBroker {
    private final int port = Tools.freePort();
    private final Path directory;
    private final Path config;
    private Child child;

    /** {@code settings} are lines of its config after the listener; with none, anyone may connect. */
    public Mosquitto(Path directory, String... settings) throws IOException {
        this.directory = directory;
        config = Files.createTempFile(directory, "mosquitto", ".conf");
        // As root it would change user, and could then not read the test's files.
        Files.writeString(
                config,
                "user " + System.getProperty("user.name") + "\nset_tcp_nodelay true\nlistener " + port + " 127.0.0.1\n"
                        + (settings.length == 0 ? "allow_anonymous true" : String.join("\n", settings)) + "\n");
        start();
    }

    @Override
    public void start() throws IOException {
        child = Child.start(directory, Tools.require("mosquitto"), "-c", config.toString());
        child.awaitOutput(" running");
    }

    /** Runs mosquitto_pub against it at QoS 1 with MQTT 5, for messages that a Peer cannot send, and returns its exit code. */
    public int pub(String... arguments) throws IOException, InterruptedException {
        List<String> command = new ArrayList<>(
                List.of(Tools.require("mosquitto_pub"), "-h", "127.0.0.1", "-p", "" + port, "-V", "5", "-q", "1"));
        command.addAll(List.of(arguments));
        return Child.start(directory, Map.of(), command).exitCode();
    }

    @Override
    public int port() {
        return port;
    }

    public Child process() {
        return child;
    }

    @Override
    public void close() {
        child.close();
    }
}
