package io.whittled.roster;

import static java.util.Objects.requireNonNull;

import io.whittled.cell.NodeRules;
import io.whittled.config.Config;
import io.whittled.config.Discovery;
import io.whittled.device.Found;
import io.whittled.device.Profile;
import io.whittled.device.ProfileReader;
import io.whittled.device.Wiring;
import io.whittled.input.Words;
import io.whittled.learn.Learned;
import io.whittled.log.Throttle;
import io.whittled.loop.Member;
import io.whittled.loop.Rules;
import io.whittled.loop.SlotLoop;
import io.whittled.protocol.Ids;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The members of a cell: those in the config, those that enrolled themselves, and those that discovery found. Look-ups
 * take no lock. Changes are made one at a time and passed on to the slot loop.
 */
public final class Roster {
    private static final Logger LOG = LoggerFactory.getLogger(Roster.class);

    private static final int MOST_UNWANTED = 1000;

    private final SlotLoop loop;
    private final Map<String, Member> members = new ConcurrentHashMap<>();
    private final Map<String, Member> devices = new LinkedHashMap<>();
    private final Finds finds = new Finds();
    private final Throttle unusable = new Throttle(LOG);
    private volatile Config config;
    private volatile Routes routes = Routes.NONE;
    private volatile boolean routesStale;
    private NodeRules nativeRules;
    private Map<String, Learned> remembered = Map.of();

    /** The configured devices, by profile and name, so that discovery does not add them a second time. */
    private final Map<List<String>, List<Config.NodeConfig>> configuredDevices = new HashMap<>();

    public Roster(SlotLoop loop, Config config) {
        this.loop = loop;
        this.config = config;
        nativeRules = config.controlsFor(null).rules(null, config.slot());
    }

    /** Admits the nodes of the config, and those of an earlier run that it still allows. */
    public synchronized void start(List<Remembered> earlier) {
        remembered = new HashMap<>();
        earlier.stream()
                .filter(node -> node.learned() != null)
                .forEach(node -> remembered.put(node.id(), node.learned()));
        align(config);
        for (Remembered node : earlier) {
            Found found = node.found();
            if (found != null && !members.containsKey(node.id())) {
                place(found, node.id());
            } else if (found != null) {
                discover(found);
            } else if (node.enrolled() && enrols(node.id())) {
                enrol(node.id());
            }
        }
        remembered = Map.of();
    }

    /** Brings the members into line with a config. Those that stay keep their age and what was learned. */
    public synchronized void configure(Config next, Rules rules) {
        // Under the lock, so that no node with a model from the old config is admitted under the new policy.
        loop.adopt(rules);
        align(next);
    }

    private void align(Config next) {
        config = next;
        nativeRules = next.controlsFor(null).rules(null, next.slot());
        configuredDevices.clear();
        Set<String> listed = new HashSet<>();
        for (Config.NodeConfig node : next.nodes()) {
            listed.add(node.id());
            if (node.wiring() != null) {
                configuredDevices
                        .computeIfAbsent(
                                List.of(
                                        node.wiring().profile().name(),
                                        node.wiring().value("device")),
                                unused -> new ArrayList<>())
                        .add(node);
            }
        }
        for (Member member : List.copyOf(members.values())) {
            boolean enrolled = member.enrolled();
            if (listed.contains(member.id())) {
                continue;
            }
            if (enrolled && enrols(member.id())) {
                loop.admit(member, nativeRules, null);
            } else if (enrolled || member.configured()) {
                remove(member);
            }
        }
        next.nodes().forEach(this::putListed);
        finds.all().forEach(found -> place(found, null));
        routesStale = true;
    }

    private void putListed(Config.NodeConfig node) {
        Member member = members.get(node.id());
        if (member != null && !Wiring.sameDevice(member.wiring(), node.wiring())) {
            // The old device's reading, presence and link say nothing of the new one.
            finds.release(member);
            remove(member);
        } else if (member != null
                && member.found() != null
                && sourceOf(member.found()).isPresent()) {
            // In one step, or a slot in between could ask a device that discovery has ruled out.
            inform(node, requireNonNull(member.found()));
            return;
        }
        put(node.id(), node.rules(), node.wiring(), null, true);
    }

    public Config config() {
        return config;
    }

    public @Nullable Member get(String id) {
        return members.get(id);
    }

    /** The current device topics. They are worked out when next needed, so that a burst of discoveries costs little. */
    public Routes routes() {
        if (routesStale) {
            synchronized (this) {
                routes = new Routes(devices.values(), config.discovery());
                routesStale = false;
            }
        }
        return routes;
    }

    /** Whether a node that announces itself under this id may join. */
    boolean enrols(String id) {
        return config.discovery().stream()
                .anyMatch(source -> source.profile().equals(ProfileReader.NATIVE) && source.admits(id));
    }

    /** Enrols a native node, or returns null if the cell is full. */
    synchronized @Nullable Member enrol(String id) {
        Member known = members.get(id);
        return known != null || isFull() ? known : put(id, nativeRules, null, null, false);
    }

    /** Removes a node that enrolled itself, and says whether it was one. */
    synchronized boolean unenrol(Member member) {
        boolean enrolled = member.enrolled() && member.equals(members.get(member.id()));
        if (enrolled) {
            remove(member);
        }
        return enrolled;
    }

    /** Removes enrolled nodes that have said nothing for {@code forget_after}. */
    public void forgetSilent() {
        long before = loop.clock().now() - config.forgetAfter().toNanos();
        long gone = members.values().stream()
                .filter(member -> member.heardNanos() - before < 0 && unenrol(member))
                .count();
        if (gone > 0) {
            LOG.info("forgot {} enrolled nodes that were silent for forget_after", gone);
        }
    }

    /** Makes up to every node for a time in which the daemon could not have heard it. */
    public void excuseSilence(long nanos) {
        long now = loop.clock().now();
        members.values().forEach(member -> member.heard(now - Math.max(0, now - member.heardNanos() - nanos)));
    }

    /** Takes a whole list of devices: those whose keys start with {@code keyPrefix} and are not in it are gone. */
    synchronized void discoverAll(String profile, String keyPrefix, List<Found> list) {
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

    synchronized void discover(Found found) {
        if (!finds.isSettled(found)) {
            place(found, null);
        }
    }

    synchronized void lose(String profile, String key) {
        Member member = finds.remove(profile, key);
        if (member != null) {
            LOG.info("{} is gone from discovery", Words.quote(member.id()));
            remove(member);
        }
    }

    private void place(Found found, @Nullable String earlierId) {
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
            remove(old);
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
        put(node.id(), found.watchOnly() && !insisted ? node.rules().watchedOnly() : node.rules(), wiring, found, true);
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
                                found, taken -> members.containsKey(taken) && !Objects.equals(members.get(taken), old));
        if (old == null && isFull()) {
            unusable.warn(() -> "the discovered device " + Words.quote(found.name())
                    + " is left out: the cell has limits.nodes nodes");
            return null;
        }
        Profile profile = requireNonNull(config.profiles().get(found.profile()));
        Wiring wiring = new Wiring(profile, config.cell(), id, found.params());
        NodeRules usual = config.controlsFor(profile).rules(null, config.slot());
        NodeRules rules = found.watchOnly() || wiring.requestTopic() == null ? usual.watchedOnly() : usual;
        if (old == null || old.id().equals(id)) {
            return put(id, rules, wiring, found, false);
        }
        LOG.info("{} is now called {}", Words.quote(old.id()), Words.quote(id));
        Member renamed = new Member(id, loop.clock().now());
        renamed.describe(wiring, found, false);
        loop.rename(old, renamed, rules);
        unlist(old);
        list(renamed);
        return renamed;
    }

    private Member put(String id, NodeRules rules, @Nullable Wiring wiring, @Nullable Found found, boolean configured) {
        Member member = members.get(id);
        if (member == null) {
            member = new Member(id, loop.clock().now());
        }
        member.describe(wiring, found, configured);
        // Before it can be looked up, so that no event for it overtakes its admission.
        loop.admit(member, rules, remembered.get(id));
        list(member);
        return member;
    }

    private void remove(Member member) {
        unlist(member);
        loop.dismiss(member);
    }

    private void list(Member member) {
        members.put(member.id(), member);
        if (member.wiring() != null) {
            devices.put(member.id(), member);
            routesStale = true;
        } else if (devices.remove(member.id()) != null) {
            routesStale = true;
        }
    }

    private void unlist(Member member) {
        members.remove(member.id());
        if (devices.remove(member.id()) != null) {
            routesStale = true;
        }
    }

    private boolean isFull() {
        return members.size() >= config.limits().nodes();
    }
}
