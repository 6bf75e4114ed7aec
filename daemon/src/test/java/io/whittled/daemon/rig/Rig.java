package io.whittled.daemon.rig;

import io.whittled.daemon.config.Config;
import io.whittled.daemon.config.ConfigReader;
import io.whittled.daemon.run.Daemon;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.Deque;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** Starts real parts for one test, in a directory of its own, and stops them all afterwards. */
public final class Rig implements BeforeEachCallback, AfterEachCallback {
    /** A daemon in a process of its own. */
    public record Spawned(Child child, Web web, Path config) {}

    private final Deque<AutoCloseable> started = new ArrayDeque<>();
    private Path directory;
    private Mosquitto broker;

    @Override
    public void beforeEach(ExtensionContext context) throws IOException {
        directory = Files.createTempDirectory("whittled-test");
        broker = null;
    }

    @Override
    public void afterEach(ExtensionContext context) throws Exception {
        while (!started.isEmpty()) {
            started.pop().close();
        }
        try (Stream<Path> files = Files.walk(directory)) {
            files.sorted(Comparator.reverseOrder()).map(Path::toFile).forEach(File::delete);
        }
    }

    public Path directory() {
        return directory;
    }

    public Path write(String name, String content) throws IOException {
        return Files.writeString(directory.resolve(name), content);
    }

    /** Closes this after the test, before whatever was started earlier. */
    public <T extends AutoCloseable> T own(T part) {
        started.push(part);
        return part;
    }

    /** The test's Mosquitto, started at the first call. */
    public Mosquitto broker() throws IOException {
        if (broker == null) {
            broker = own(new Mosquitto(directory));
        }
        return broker;
    }

    public Peer peer(String... filters) throws IOException, InterruptedException {
        return own(new Peer(broker().access(), filters));
    }

    /** Completes a config of the cell {@code t}: the test's broker unless it names one, and an HTTP port. */
    public String config(String yaml, int httpPort) throws IOException {
        boolean hasBroker = yaml.contains("mqtt:") || yaml.contains("broker:");
        return "cell: t\n" + (hasBroker ? "" : "mqtt: {url: '" + broker().url() + "', connect_timeout: 20s}\n")
                + (yaml.contains("http:") ? "" : "http: {listen: '127.0.0.1:" + httpPort + "'}\n") + yaml + "\n";
    }

    public Config parse(String yaml) throws IOException {
        return ConfigReader.parse(directory.resolve("cell.yaml"), config(yaml, 0), Map.of());
    }

    /** A daemon in this JVM. It may not be ready yet. */
    public Daemon daemon(String yaml) throws IOException {
        return own(Daemon.start(parse(yaml)));
    }

    /** A daemon in this JVM, once it is ready. */
    public Web ready(String yaml) throws IOException {
        return new Web(daemon(yaml).url()).awaitReady();
    }

    /** A daemon in a process of its own. It may not be ready yet. */
    public Spawned spawn(String yaml, Map<String, String> environment) throws IOException {
        int port = Tools.freePort();
        Path file = write("cell-" + port + ".yaml", config(yaml, port));
        Child child = own(Child.start(
                directory,
                environment,
                Child.java("io.whittled.daemon.run.cli.Main", "run", "--config", file.toString())));
        return new Spawned(child, new Web("http://127.0.0.1:" + port), file);
    }

    public Spawned spawn(String yaml) throws IOException {
        return spawn(yaml, Map.of());
    }

    /** A real Prometheus with this config, once it is ready. */
    public Web prometheus(String yaml) throws IOException {
        String address = "127.0.0.1:" + Tools.freePort();
        own(Child.start(
                directory,
                Tools.require("prometheus"),
                "--config.file=" + write("prometheus.yml", yaml),
                "--storage.tsdb.path=" + directory.resolve("tsdb"),
                "--web.listen-address=" + address));
        return new Web("http://" + address).awaitReady();
    }
}
