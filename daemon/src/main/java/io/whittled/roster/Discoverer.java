package io.whittled.roster;

import static java.util.Objects.requireNonNull;

import io.whittled.cell.NodeRules;
import io.whittled.config.Config;
import io.whittled.config.Discovery;
import io.whittled.device.Found;
import io.whittled.device.Profile;
import io.whittled.device.TasmotaDiscovery;
import io.whittled.device.Wiring;
import io.whittled.input.Words;
import io.whittled.log.Throttle;
import io.whittled.loop.Member;
import io.whittled.protocol.Ids;
import java.util.Comparator;
import java.util.List;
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

    private Listed listed;
    private Config config;

    Discoverer(Directory members, Config config) {
        this.members = members;
        this.config = config;
        listed = new Listed(members, config);
    }

    /** Admits the nodes of a config, and looks again at every device found so far. */
    void configure(Config next) {
        config = next;
        Listed earlier = listed;
        listed = new Listed(members, next);
        next.nodes().forEach(node -> putListed(node, earlier));
        finds.all().forEach(found -> place(found, null));
    }

    /** Removes a member that the config does not list. Discovery may add its device again. */
    void evict(Member member) {
        finds.release(member);
        members.remove(member);
    }

    /** Admits a device of an earlier run, under the id that it had if that is free. */
    void restore(Found found, String id) {
        if (members.get(id) == null) {
            place(found, id);
        } else {
            discover(found);
        }
        // Zigbee2MQTT's list shows what has gone. Tasmota has a message for each device, and one that has gone has
        // none.
        if (found.profile().equals(TasmotaDiscovery.PROFILE)) {
            finds.doubt(found);
        }
    }

    /** Forgets the devices of an earlier run that have not been announced in this one since {@code beforeNanos}. */
    void forgetUnannounced(long beforeNanos) {
        for (Found found : finds.doubted()) {
            Member holder = finds.holder(found);
            if (holder != null && holder.heardNanos() - beforeNanos < 0) {
                lose(found.profile(), found.key());
            }
        }
    }

    private void putListed(Config.NodeConfig node, Listed earlier) {
        Member member = members.get(node.id());
        Found found = member == null ? null : member.found();
        if (member != null && !earlier.continues(member, node)) {
            evict(member);
        } else if (found != null && sourceOf(found).isPresent()) {
            // In one step, or a slot in between could ask a device that discovery has ruled out.
            listed.inform(node, found, e -> warnUnusable(found, e));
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
        finds.confirm(found);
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
    private void place(Found found, @Nullable String earlierId) {
        Member old = finds.holder(found);
        Optional<Discovery> source = sourceOf(found);
        List<Config.NodeConfig> nodes = listed.nodesFor(found);
        if (source.isEmpty()) {
            lose(found.profile(), found.key());
            return;
        }
        nodes.forEach(node -> listed.inform(node, found, e -> warnUnusable(found, e)));
        Member holder = null;
        try {
            if (nodes.isEmpty() && source.get().admits(found.name())) {
                holder = admit(found, old, earlierId);
            }
        } catch (Wiring.BadParameterException e) {
            warnUnusable(found, e);
        }
        if (holder == null && old != null) {
            members.remove(old);
        }
        // Devices that are not wanted are remembered for the next reload, but only so many.
        if (holder != null || finds.knows(found) || finds.size() < members.devices() + MOST_UNWANTED) {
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
        boolean full = members.size() >= config.limits().nodes();
        if (old == null && (full || members.devices() >= config.limits().devices())) {
            unusable.warn(() -> "the discovered device " + Words.quote(found.name())
                    + " is left out: the cell has reached " + (full ? "limits.nodes" : "limits.devices"));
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
