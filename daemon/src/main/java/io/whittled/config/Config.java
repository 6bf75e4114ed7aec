package io.whittled.config;

import io.whittled.cell.CellRules;
import io.whittled.cell.NodeRules;
import io.whittled.controls.Controls;
import io.whittled.device.Profile;
import io.whittled.device.Wiring;
import io.whittled.input.Durations;
import io.whittled.loop.Rules;
import io.whittled.policy.Policy;
import io.whittled.policy.PolicyName;
import java.nio.file.Path;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Everything that a config file says.
 *
 * @param replyTimeout zero unless the file sets one for all nodes
 * @param stateDir null if nothing is to be stored
 */
public record Config(
        String cell,
        Duration slot,
        int channels,
        PolicyName policy,
        int ageCap,
        double price,
        boolean spread,
        int maxOutstanding,
        Duration replyTimeout,
        Duration expireAfter,
        Duration maxBackoff,
        Duration forgetAfter,
        @Nullable Path stateDir,
        Duration saveInterval,
        MqttConfig mqtt,
        Broker broker,
        Http http,
        Log log,
        Limits limits,
        Map<String, Profile> profiles,
        List<Discovery> discovery,
        List<NodeConfig> nodes) {

    /** The embedded broker. With no users, anyone on this machine may connect. */
    public record Broker(Endpoint listen, List<Login> users) {}

    /** The HTTP server. */
    public record Http(
            Endpoint listen, @Nullable Tls tls, @Nullable Login login, int maxConnections, Duration idleTimeout) {}

    /** {@code format} is auto, text, journal or json. */
    public record Log(String level, String format) {}

    /** The bounds on memory. {@code devices} are the nodes with a profile, which take several times as much as others. */
    public record Limits(int nodes, int devices, int payloadBytes, int readingBytes, int metricNodes) {}

    /** One node of the file; {@code wiring} is null for a native one. */
    public record NodeConfig(
            String id, NodeRules rules, @Nullable Wiring wiring) {}

    /** The controls of a node that sets none of its own. {@code profile} is null for a native one. */
    public Controls controlsFor(@Nullable Profile profile) {
        return controlsFor(profile, replyTimeout);
    }

    static Controls controlsFor(@Nullable Profile profile, Duration replyTimeout) {
        Controls controls = profile == null ? Controls.NONE : profile.controls();
        return replyTimeout.isZero() ? controls : controls.withReplyTimeout(replyTimeout);
    }

    /** The rules for the slot loop, under a policy that was made for this config. */
    public Rules rules(Policy ready) {
        CellRules cellRules = new CellRules(
                ready, channels, price, maxOutstanding, Durations.slotsAtLeast(maxBackoff, slot), 1e9 / slot.toNanos());
        return new Rules(cellRules, spread, expireAfter.toNanos(), limits.readingBytes);
    }

    /** The keys that differ in {@code other} and that a running daemon cannot take up. */
    public List<String> keysNeedingRestart(Config other) {
        Map<String, Function<Config, @Nullable Object>> fixed = new LinkedHashMap<>();
        fixed.put("cell", Config::cell);
        fixed.put("slot", Config::slot);
        fixed.put("state_dir", Config::stateDir);
        fixed.put("mqtt.url", config -> config.mqtt.url());
        fixed.put("mqtt.client_id", config -> config.mqtt.clientId());
        fixed.put("broker.listen", config -> config.broker.listen);
        fixed.put("broker.users", config -> config.broker.users);
        fixed.put("http.listen", config -> config.http.listen);
        fixed.put("http.tls", config -> config.http.tls == null);
        return fixed.entrySet().stream()
                .filter(key -> !Objects.equals(
                        key.getValue().apply(this), key.getValue().apply(other)))
                .map(Map.Entry::getKey)
                .toList();
    }
}
