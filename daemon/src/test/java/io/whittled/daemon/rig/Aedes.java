package io.whittled.daemon.rig;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** aedes, the broker inside Node-RED. {@code options} are those of peers/aedes.js. */
public final class Aedes implements RealBroker {
    private final int port = Tools.freePort();
    private final Path directory;
    private final List<String> command;
    private Child child;

    public Aedes(Path directory, String... options) throws IOException {
        this.directory = directory;
        RealBroker.installed("node_modules/aedes");
        command = new ArrayList<>(List.of(
                RealBroker.installed("node").toString(),
                Tools.project("peers/aedes.js").toString(),
                "--port",
                "" + port));
        command.addAll(List.of(options));
        start();
    }

    @Override
    public void start() throws IOException {
        child = Child.start(directory, Map.of(), command);
        child.awaitOutput("ready");
    }

    @Override
    public int port() {
        return port;
    }

    @Override
    public void close() {
        child.close();
    }
}
