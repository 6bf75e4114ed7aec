package io.whittled.daemon.rig;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * RabbitMQ with its MQTT plugin. Anyone may use it, and so may {@link #LIMITED}, who may not write on a topic that ends in a slash or
 * has "secret" in it, and may read only under whittled/, and no grants. It takes seconds to start, so tests share one.
 */
public final class RabbitMq implements RealBroker {
    /** The keys of {@code mqtt} for that user. */
    public static final String LIMITED = "username: limited, password: limited";

    private final int port = Tools.freePort();
    private final int mapperPort = Tools.freePort();
    private final Path home = RealBroker.installed("rabbitmq/.installed").getParent();
    private final Path directory;
    private final Map<String, String> environment = new HashMap<>();
    private Child mapper;
    private Child server;

    public RabbitMq(Path directory) throws IOException {
        this.directory = directory;
        Path users = Files.writeString(directory.resolve("users.json"), """
                {"vhosts": [{"name": "/"}],
                 "users": [{"name": "guest", "password": "guest", "tags": []}, {"name": "limited", "password": "limited", "tags": []}],
                 "permissions": [{"user": "guest", "vhost": "/", "configure": ".*", "write": ".*", "read": ".*"},
                                 {"user": "limited", "vhost": "/", "configure": ".*", "write": ".*", "read": ".*"}],
                 "topic_permissions": [{"user": "limited", "vhost": "/", "exchange": "amq.topic",
                                        "write": "^(?!.*secret).*[^.]$", "read": "^whittled[.](?!.*grant)"}]}
                """);
        Path config = Files.writeString(
                directory.resolve("rabbitmq.conf"),
                String.join(
                        "\n",
                        "listeners.tcp = none",
                        "mqtt.listeners.tcp.1 = 127.0.0.1:" + port,
                        "max_message_size = 67108864",
                        "mqtt.max_packet_size_authenticated = 67108864",
                        "load_definitions = " + users,
                        "log.console = true",
                        "log.file = false",
                        ""));
        Path plugins = Files.writeString(directory.resolve("plugins"), "[rabbitmq_mqtt].");
        environment.put("PATH", home.resolve("bin") + ":" + System.getenv("PATH"));
        environment.put("HOME", directory.toString());
        environment.put("RABBITMQ_CONFIG_FILE", config.toString());
        environment.put("RABBITMQ_ENABLED_PLUGINS_FILE", plugins.toString());
        environment.put("RABBITMQ_MNESIA_BASE", directory.resolve("data").toString());
        environment.put("RABBITMQ_LOG_BASE", directory.resolve("log").toString());
        environment.put("RABBITMQ_NODENAME", "test@localhost");
        environment.put("RABBITMQ_DIST_PORT", "" + Tools.freePort());
        environment.put("ERL_EPMD_ADDRESS", "127.0.0.1");
        environment.put("ERL_EPMD_PORT", "" + mapperPort);
        // Erlang's schedulers would otherwise spin on every core.
        environment.put(
                "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS",
                "+S 2:2 +sbwt none +sbwtdcpu none +sbwtdio none -kernel inet_dist_use_interface {127,0,0,1}");
        start();
    }

    @Override
    public void start() throws IOException {
        // Erlang would start its port mapper as a daemon, which would outlive the test.
        mapper = Child.start(
                directory, environment, List.of(home.resolve("bin/epmd").toString(), "-d"));
        mapper.awaitOutput("epmd running");
        server = Child.start(
                directory,
                environment,
                List.of(home.resolve("lib/rabbitmq/sbin/rabbitmq-server").toString()));
        try {
            server.awaitOutput("Server startup complete");
        } catch (RuntimeException | AssertionError e) {
            close();
            throw e;
        }
    }

    @Override
    public int port() {
        return port;
    }

    @Override
    public void close() {
        server.close();
        mapper.close();
    }
}
