package io.whittled.roster;

import static java.util.Objects.requireNonNull;

import io.whittled.config.Config;
import io.whittled.device.Found;
import io.whittled.device.Wiring;
import io.whittled.loop.Member;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** The nodes of one config, and their members. The roster's lock guards it. */
final class Listed {
    private final Directory members;
    private final Config config;

    /** The stock devices by profile, name and base topic, so that discovery does not add them a second time. */
    private final Map<List<String>, List<Config.NodeConfig>> byDevice = new HashMap<>();

    private final Map<String, Wiring> wirings = new HashMap<>();

    Listed(Directory members, Config config) {
        this.members = members;
        this.config = config;
        for (Config.NodeConfig node : config.nodes()) {
            Wiring wiring = node.wiring();
            if (wiring != null) {
                wirings.put(node.id(), wiring);
                byDevice.computeIfAbsent(device(wiring), unused -> new ArrayList<>())
                        .add(node);
            }
        }
    }

    /** The nodes that stand for a device that discovery has found. */
    List<Config.NodeConfig> nodesFor(Found found) {
        return byDevice.getOrDefault(
                List.of(found.profile(), found.name(), found.params().getOrDefault("base", "")), List.of());
    }

    /** Whether a member's reading, presence and link still hold for this node of a later config. */
    boolean continues(Member member, Config.NodeConfig node) {
        Wiring was = member.wiring();
        Wiring now = node.wiring();
        if (was == null || now == null) {
            return was == null && now == null;
        }
        // The member's own wiring may have parameters from discovery, which no config need repeat.
        Wiring listed = wirings.get(node.id());
        return device(was).equals(device(now)) && (listed == null || listed.sameParameters(now));
    }

    /** Admits a node with what discovery knows of its device. What the config says comes first. */
    void inform(Config.NodeConfig node, Found found, Consumer<Wiring.BadParameterException> unusable) {
        Wiring own = requireNonNull(node.wiring());
        Map<String, String> params = new HashMap<>(found.params());
        params.putAll(own.given());
        boolean insisted = !found.switchedByReads()
                && (own.given().containsKey("property") || node.rules().booking() != null);
        Wiring wiring = own;
        try {
            wiring = new Wiring(own.profile(), config.cell(), node.id(), params);
        } catch (Wiring.BadParameterException e) {
            unusable.accept(e);
        }
        members.put(
                node.id(),
                found.watchOnly() && !insisted ? node.rules().watchedOnly() : node.rules(),
                wiring,
                found,
                true);
    }

    private static List<String> device(Wiring wiring) {
        return List.of(wiring.profile().name(), wiring.value("device"), wiring.value("base"));
    }
}
