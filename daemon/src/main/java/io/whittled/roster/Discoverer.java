package io.whittled.roster;

import static java.util.Objects.requireNonNull;

import io.whittled.cell.NodeRules;
import io.whittled.config.Config;
import io.whittled.config.Discovery;
import io.whittled.device.Found;
import io.whittled.device.Profile;
import io.whittled.device.Wiring;
import io.whittled.input.Words;
import io.whittled.log.Throttle;
import io.whittled.loop.Member;
import io.whittled.protocol.Ids;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps the members in line with what discovery finds, and with what the config says of it. The roster's lock guards it. */
final class Discoverer {
    private static final Logger LOG = LoggerFactory.getLogger(Discoverer.class);
    private static final int MOST_UNWANTED = 1000;

    private final Directory members;
    private final Finds finds = new Finds();
    private final Throttle unusable = new Throttle(LOG);

    /** The configured devices, by profile and name, so that discovery does not add them a second time. */
    private final Map<List<String>, List<Config.NodeConfig>> configuredDevices = new HashMap<>();

    private Config config;

    Discoverer(Directory members, Config config) {
        this.members = members;
        this.config = config;
    }

    /** Admits the nodes of a config, and looks again at every device found so far. */
    void configure(Config next) {
        config = next;
        configuredDevices.clear();
        for (Config.NodeConfig node : next.nodes()) {
            Wiring wiring = node.wiring();
            if (wiring != null) {
                List<String> device = List.of(wiring.profile().name(), wiring.value("device"));
                configuredDevices
                        .computeIfAbsent(device, unused -> new ArrayList<>())
                        .add(node);
            }
        }
        next.nodes().forEach(this::putListed);
        finds.all().forEach(found -> place(found, null));
    }

    /** Admits a node of the config, with what discovery knows of its device. */
    private void putListed(Config.NodeConfig node) {
        Member member = members.get(node.id());
        if (member != null && !Wiring.sameDevice(member.wiring(), node.wiring())) {
            // The old device's reading, presence and link say nothing of the new one.
            finds.release(member);
            members.remove(member);
        } else if (member != null
                && member.found() != null
                && sourceOf(member.found()).isPresent()) {
            // In one step, or a slot in between could ask a device that discovery has ruled out.
            inform(node, requireNonNull(member.found()));
            return;
        }
        members.put(node.id(), node.rules(), node.wiring(), null, true);
    }

    /** Takes a whole list of devices: those whose keys start with {@code keyPrefix} and are not in it are gone. */
    void discoverAll(String profile, String keyPrefix, List<Found> list) {
        Set<String> keys = list.stream().map(Found::key).collect(Collectors.toSet());
        finds.all().stream()
                .filter(old ->
                        old.profile().equals(profile) && old.key().startsWith(keyPrefix) && !keys.contains(old.key()))
                .forEach(old -> lose(profile, old.key()));
        // In a fixed order, and names that are ids already first, so that clashes always come out the same way.
        list.stream()
                .sorted(Comparator.<Found, Boolean>comparing(
                                found -> Ids.problem(found.name()).isPresent())
                        .thenComparing(Found::key))
                .forEach(this::discover);
    }

    void discover(Found found) {
        if (!finds.isSettled(found)) {
            place(found, null);
        }
    }

    void lose(String profile, String key) {
        Member member = finds.remove(profile, key);
        if (member != null) {
            LOG.info("{} is gone from discovery", Words.quote(member.id()));
            members.remove(member);
        }
    }

    /** Gives a device its member, under {@code earlierId} if an earlier run gave it one, or takes that away. */
    void place(Found found, @Nullable String earlierId) {
        Member old = finds.holder(found);
        Optional<Discovery> source = sourceOf(found);
        List<Config.NodeConfig> listed =
                configuredDevices.getOrDefault(List.of(found.profile(), found.name()), List.of()).stream()
                        .filter(node -> requireNonNull(node.wiring())
                                .value("base")
                                .equals(found.params().getOrDefault("base", "")))
                        .toList();
        if (source.isEmpty()) {
            lose(found.profile(), found.key());
            return;
        }
        listed.forEach(node -> inform(node, found));
        Member holder = null;
        try {
            if (listed.isEmpty() && source.get().admits(found.name())) {
                holder = admit(found, old, earlierId);
            }
        } catch (Wiring.BadParameterException e) {
            warnUnusable(found, e);
        }
        if (holder == null && old != null) {
            members.remove(old);
        }
        // Devices that are not wanted are remembered for the next reload, but only so many.
        if (holder != null
                || finds.knows(found)
                || finds.size() < config.limits().nodes() + MOST_UNWANTED) {
            finds.put(found, holder);
        }
    }

    private Optional<Discovery> sourceOf(Found found) {
        return config.discovery().stream()
                .filter(each -> each.profile().equals(found.profile())
                        && each.base().equals(found.params().getOrDefault("base", each.base())))
                .findFirst();
    }

    private void warnUnusable(Found found, Wiring.BadParameterException e) {
        unusable.warn(() -> "the discovered device " + Words.quote(found.name()) + " cannot be used: its " + e.param()
                + " " + e.getMessage());
    }

    /** What the config says of a device comes first, and discovery fills in the rest. */
    private void inform(Config.NodeConfig node, Found found) {
        Wiring own = requireNonNull(node.wiring());
        Map<String, String> params = new HashMap<>(found.params());
        params.putAll(own.given());
        boolean insisted = !found.switchedByReads()
                && (own.given().containsKey("property") || node.rules().booking() != null);
        Wiring wiring = own;
        try {
            wiring = new Wiring(own.profile(), config.cell(), node.id(), params);
        } catch (Wiring.BadParameterException e) {
            warnUnusable(found, e);
        }
        members.put(
                node.id(),
                found.watchOnly() && !insisted ? node.rules().watchedOnly() : node.rules(),
                wiring,
                found,
                true);
    }

    private @Nullable Member admit(Found found, @Nullable Member old, @Nullable String earlierId)
            throws Wiring.BadParameterException {
        Found before = old == null ? null : old.found();
        boolean sameName = before != null && before.name().equals(found.name());
        String id = old != null && sameName
                ? old.id()
                : earlierId != null
                        ? earlierId
                        : Finds.idFor(
                                found, taken -> members.get(taken) != null && !Objects.equals(members.get(taken), old));
        if (old == null && members.size() >= config.limits().nodes()) {
            unusable.warn(() -> "the discovered device " + Words.quote(found.name())
                    + " is left out: the cell has limits.nodes nodes");
            return null;
        }
        Profile profile = requireNonNull(config.profiles().get(found.profile()));
        Wiring wiring = new Wiring(profile, config.cell(), id, found.params());
        NodeRules usual = config.controlsFor(profile).rules(null, config.slot());
        NodeRules rules = found.watchOnly() || wiring.requestTopic() == null ? usual.watchedOnly() : usual;
        if (old == null || old.id().equals(id)) {
            return members.put(id, rules, wiring, found, false);
        }
        LOG.info("{} is now called {}", Words.quote(old.id()), Words.quote(id));
        return members.rename(old, id, rules, wiring, found);
    }
}
