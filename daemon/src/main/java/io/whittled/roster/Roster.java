package io.whittled.roster;

import io.whittled.cell.NodeRules;
import io.whittled.config.Config;
import io.whittled.device.Found;
import io.whittled.device.ProfileReader;
import io.whittled.learn.Learned;
import io.whittled.loop.Member;
import io.whittled.loop.Rules;
import io.whittled.loop.SlotLoop;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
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

    /** Long enough for a device to find a broker that has lost its retained messages, and describe itself again. */
    private static final Duration UNANNOUNCED = Duration.ofHours(1);

    private final SlotLoop loop;
    private final Directory members;
    private final Discoverer discoverer;
    private final AtomicInteger alignments = new AtomicInteger();
    private volatile Config config;
    private volatile Routes routes = Routes.NONE;

    private NodeRules nativeRules;

    public Roster(SlotLoop loop, Config config) {
        this.loop = loop;
        this.config = config;
        members = new Directory(loop);
        discoverer = new Discoverer(members, config);
        nativeRules = config.controlsFor(null).rules(null, config.slot());
    }

    /** Admits the nodes of the config, and those of an earlier run that it still allows. */
    public synchronized void start(List<Remembered> earlier) {
        Map<String, Learned> remembered = new HashMap<>();
        earlier.stream()
                .filter(node -> node.learned() != null)
                .forEach(node -> remembered.put(node.id(), node.learned()));
        members.remember(remembered);
        align(config);
        for (Remembered node : earlier) {
            Found found = node.found();
            if (found != null) {
                discoverer.restore(found, node.id());
            } else if (node.enrolled() && enrols(node.id())) {
                enrol(node.id());
            }
        }
        members.remember(Map.of());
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
        Set<String> listed = next.nodes().stream().map(Config.NodeConfig::id).collect(Collectors.toSet());
        for (Member member : List.copyOf(members.all())) {
            if (listed.contains(member.id())) {
                continue;
            }
            if (member.enrolled() && enrols(member.id())) {
                loop.admit(member, nativeRules, null);
            } else if (member.enrolled() || member.configured()) {
                members.remove(member);
            }
        }
        discoverer.configure(next);
        shedExcess(next.limits());
        routes = members.newRoutes(next.discovery());
        alignments.incrementAndGet();
    }

    /** Listed nodes come first, as they do at a start. Of the others, those silent longest make room. */
    private void shedExcess(Config.Limits limits) {
        if (members.size() <= limits.nodes() && members.devices() <= limits.devices()) {
            return;
        }
        int before = members.size();
        // The times are copied, since they change during the sort.
        members.all().stream()
                .filter(member -> !member.configured())
                .map(member -> Map.entry(member, member.heardNanos()))
                .sorted(Map.Entry.comparingByValue())
                .map(Map.Entry::getKey)
                .forEachOrdered(member -> {
                    if (members.size() > limits.nodes()
                            || (member.wiring() != null && members.devices() > limits.devices())) {
                        discoverer.evict(member);
                    }
                });
        LOG.warn("removed {} unlisted nodes to keep within limits.nodes and limits.devices", before - members.size());
    }

    /** Rises each time that the nodes of a config have all been admitted. */
    public int alignments() {
        return alignments.get();
    }

    public Config config() {
        return config;
    }

    public @Nullable Member get(String id) {
        return members.get(id);
    }

    /** The current device topics. They are worked out when next needed, so that a burst of discoveries costs little. */
    public Routes routes() {
        if (members.routesStale()) {
            synchronized (this) {
                routes = members.newRoutes(config.discovery());
            }
        }
        return routes;
    }

    /** Whether these are the routes of every member. It takes no lock. */
    @SuppressWarnings("ReferenceEquality") // New routes are made whenever they change.
    public boolean isCurrent(@Nullable Routes known) {
        return !members.routesStale() && known == routes;
    }

    /** Whether a node that announces itself under this id may join. */
    boolean enrols(String id) {
        return config.discovery().stream()
                .anyMatch(source -> source.profile().equals(ProfileReader.NATIVE) && source.admits(id));
    }

    /** Enrols a native node, or returns null if the cell is full. */
    synchronized @Nullable Member enrol(String id) {
        Member known = members.get(id);
        return known != null || members.size() >= config.limits().nodes()
                ? known
                : members.put(id, nativeRules, null, null, false);
    }

    /** Removes a node that enrolled itself, and says whether it was one. */
    synchronized boolean unenrol(Member member) {
        boolean enrolled = member.enrolled() && member.equals(members.get(member.id()));
        if (enrolled) {
            members.remove(member);
        }
        return enrolled;
    }

    /** Removes enrolled nodes that have said nothing for {@code forget_after}, and devices that left while no daemon ran. */
    public void forgetSilent() {
        synchronized (this) {
            discoverer.forgetUnannounced(loop.clock().now() - UNANNOUNCED.toNanos());
        }
        long before = loop.clock().now() - config.forgetAfter().toNanos();
        long gone = members.all().stream()
                .filter(member -> member.heardNanos() - before < 0 && unenrol(member))
                .count();
        if (gone > 0) {
            LOG.info("forgot {} enrolled nodes that were silent for forget_after", gone);
        }
    }

    /** Makes up to every node for a time in which the daemon could not have heard it. */
    public void excuseSilence(long nanos) {
        long now = loop.clock().now();
        members.all().forEach(member -> member.heard(now - Math.max(0, now - member.heardNanos() - nanos)));
    }

    synchronized void discoverAll(String profile, String keyPrefix, List<Found> list) {
        discoverer.discoverAll(profile, keyPrefix, list);
    }

    synchronized void discover(Found found) {
        discoverer.discover(found);
    }

    synchronized void lose(String profile, String key) {
        discoverer.lose(profile, key);
    }
}
