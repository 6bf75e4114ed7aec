package io.whittled.lab.demo;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.whittled.core.policy.PolicyName;
import io.whittled.daemon.config.Config;
import io.whittled.daemon.config.ConfigReader;
import io.whittled.daemon.config.Endpoint;
import io.whittled.daemon.device.ProfileReader;
import io.whittled.daemon.input.Durations;
import io.whittled.daemon.link.mqtt.EmbeddedBroker;
import io.whittled.daemon.run.Daemon;
import io.whittled.lab.fleet.DeviceEmulation;
import io.whittled.lab.fleet.Fleet;
import io.whittled.lab.fleet.FleetMeasurement;
import io.whittled.lab.scenario.Scenario;
import io.whittled.lab.scenario.ScenarioReader;
import io.whittled.protocol.Topics;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;

/** Two cells on one embedded broker, each with a fleet that plays the same sample of one scenario. */
public final class Demo implements AutoCloseable {
    private static final int MQTT_PORT = 1883;
    private static final int HTTP_PORT = 8642;
    private static final long SEED = 1;

    interface Starter<T> {
        T start(int port) throws IOException;
    }

    private final Scenario scenario = builtInScenario();
    private final EmbeddedBroker broker;
    private final List<Daemon> daemons = new ArrayList<>();
    private final List<Fleet> fleets = new ArrayList<>();
    private final List<CompletableFuture<Boolean>> runs = new ArrayList<>();

    private Demo(EmbeddedBroker broker) {
        this.broker = broker;
    }

    public static Demo start() throws IOException {
        Demo demo = new Demo(onUsualOrFreePort(
                MQTT_PORT,
                port -> EmbeddedBroker.start(new Config.Broker(new Endpoint("127.0.0.1", port), List.of()))));
        try {
            demo.addCell(PolicyName.ADAPTIVE);
            demo.addCell(PolicyName.ROUND_ROBIN);
            demo.fleets.forEach(demo::launch);
            return demo;
        } catch (IOException e) {
            demo.close();
            throw e;
        }
    }

    public Scenario scenario() {
        return scenario;
    }

    public Daemon ours() {
        return daemons.get(0);
    }

    public Daemon baseline() {
        return daemons.get(1);
    }

    public String brokerUrl() {
        return broker.access().url();
    }

    /** What the two fleets have seen so far, ours first. */
    public List<FleetMeasurement> seen() throws IOException {
        for (CompletableFuture<Boolean> run : runs) {
            try {
                run.getNow(false);
            } catch (CompletionException e) {
                throw new IOException("the emulated fleet failed: " + e.getCause(), e);
            }
        }
        return fleets.stream().map(Fleet::seen).toList();
    }

    @Override
    public void close() {
        fleets.forEach(Fleet::stop);
        runs.forEach(run -> run.exceptionally(reported -> false).join());
        daemons.forEach(Daemon::close);
        broker.close();
    }

    private void addCell(PolicyName policy) throws IOException {
        daemons.add(onUsualOrFreePort(HTTP_PORT + daemons.size(), port -> Daemon.start(config(policy, port))));
        Topics topics = new Topics(policy.label());
        fleets.add(new Fleet(
                scenario,
                daemons.get(daemons.size() - 1).mqtt(),
                topics,
                DeviceEmulation.of(ProfileReader.NATIVE, topics, scenario.ids()),
                scenario.slot(),
                SEED));
    }

    private Config config(PolicyName policy, int httpPort) {
        String text = String.join(
                "\n",
                "cell: " + policy.label(),
                "policy: " + policy.label(),
                "slot: " + Durations.format(scenario.slot()),
                "channels: " + scenario.channels(),
                "mqtt: {url: '" + brokerUrl() + "', connect_timeout: 20s}",
                "http: {listen: '127.0.0.1:" + httpPort + "'}");
        return ConfigReader.parse(Path.of("demo"), text, Map.of());
    }

    private void launch(Fleet fleet) {
        CompletableFuture<Boolean> run = new CompletableFuture<>();
        runs.add(run);
        new Thread(
                        () -> {
                            try {
                                fleet.run(0, Long.MAX_VALUE, note -> {});
                                run.complete(true);
                            } catch (IOException | InterruptedException | RuntimeException e) {
                                run.completeExceptionally(e);
                            }
                        },
                        "fleet")
                .start();
    }

    static <T> T onUsualOrFreePort(int usual, Starter<T> starter) throws IOException {
        try {
            return starter.start(usual);
        } catch (IOException taken) {
            return starter.start(0);
        }
    }

    private static Scenario builtInScenario() {
        try (InputStream in = requireNonNull(Demo.class.getResourceAsStream("demo.yaml"))) {
            return ScenarioReader.parse(Path.of("demo.yaml"), new String(in.readAllBytes(), UTF_8));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
