package io.whittled.daemon.rig;

import io.whittled.daemon.config.Endpoint;
import io.whittled.daemon.config.MqttConfig;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;

/** A real broker on a free loopback port. Closing it kills it. */
public interface RealBroker extends AutoCloseable {
    /** Starts it again, on the same port, after {@link #close}. */
    void start() throws IOException;

    int port();

    @Override
    void close();

    default String url() {
        return "tcp://127.0.0.1:" + port();
    }

    default MqttConfig access() {
        return MqttConfig.plain(new Endpoint("127.0.0.1", port()), null);
    }

    /** A file that peers/install has made. If it is absent the test is skipped, or with CI=true it fails. */
    static Path installed(String name) {
        Path file = Path.of(
                Objects.requireNonNullElse(
                        System.getenv("WHITTLED_PEERS"), System.getProperty("user.home") + "/.cache/whittled/peers"),
                name);
        return Files.exists(file) ? file : Path.of(Tools.absent(name + ", from peers/install,"));
    }
}
