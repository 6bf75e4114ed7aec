package io.whittled.daemon.link.mqtt;

import io.whittled.daemon.input.ErrorText;
import io.whittled.daemon.link.mqtt.routing.DeviceRoutes;
import io.whittled.daemon.link.mqtt.routing.RouteCache;
import io.whittled.protocol.Topics;
import java.io.IOException;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Keeps one session subscribed to what the roster needs, and checks that the broker passes grants on.
 *
 * <p>A broker drops a QoS 0 publish that its ACL denies without a word. So the daemon listens to its own grants, on
 * the native topics and on one topic of each profile, until it has heard one come back.
 */
final class Subscriptions {
    /** How long a message that the broker has taken may take to come back. */
    private static final long ECHO_NANOS = 3_000_000_000L;

    /** The grants sent under one filter, and when the one that makes them convincing was. */
    private record Trial(int sent, long sinceNanos) {}

    private final MqttSession session;
    private final List<String> own;
    private final String grantFilter;
    private final String grantPrefix;
    private final Set<String> subscribed = new HashSet<>();
    private final Set<String> refused = new TreeSet<>();
    private final Set<String> passed = ConcurrentHashMap.newKeySet();

    /** The filters under which no grant has come back yet. */
    private final Map<String, Trial> onTrial = new ConcurrentHashMap<>();

    private final String presenceFilter;
    private volatile @Nullable DeviceRoutes routes;
    private int aligned;
    private boolean retry;
    private int passedWhenUpdated;

    Subscriptions(MqttSession session, Topics topics, String heartbeat) {
        this.session = session;
        grantFilter = topics.filter(Topics.Kind.GRANT);
        grantPrefix = topics.prefix(Topics.Kind.GRANT);
        presenceFilter = topics.filter(Topics.Kind.PRESENCE);
        own = List.of(
                topics.status(),
                heartbeat,
                presenceFilter,
                topics.filter(Topics.Kind.UPDATE),
                topics.filter(Topics.Kind.QUERY));
    }

    /** Subscribes and unsubscribes as needed. Only the link's own thread calls this and {@link #problem}. */
    @SuppressWarnings("ReferenceEquality") // The roster makes new routes whenever they change.
    void update(RouteCache routeCache) throws IOException, InterruptedException {
        int alignments = routeCache.alignments();
        DeviceRoutes current = routeCache.current();
        DeviceRoutes earlier = routes;
        if (current == earlier && alignments == aligned && passed.size() == passedWhenUpdated && !retry) {
            return;
        }
        // Subscribing again replays the retained presence, which nodes that have been added need.
        if (alignments != aligned) {
            aligned = alignments;
            subscribed.remove(presenceFilter);
        }
        if (earlier != null && earlier != current) {
            current.gainedSince(earlier).forEach(subscribed::remove);
        }
        retry = false;
        subscribed.removeAll(refused);
        refused.clear();

        Set<String> trials = new LinkedHashSet<>(current.sampleRequestTopics());
        trials.add(grantFilter);
        passed.retainAll(trials);
        passedWhenUpdated = passed.size();
        trials.removeAll(passed);
        onTrial.keySet().retainAll(trials);
        trials.forEach(filter -> onTrial.putIfAbsent(filter, new Trial(0, 0)));
        Set<String> wanted = new LinkedHashSet<>(own);
        wanted.addAll(trials);
        wanted.addAll(current.filters());
        // A message that two filters match may be delivered twice.
        List<String> wildcards =
                wanted.stream().filter(filter -> filter.contains("+")).toList();
        wanted.removeIf(
                filter -> !filter.contains("+") && wildcards.stream().anyMatch(wildcard -> covers(wildcard, filter)));
        session.unsubscribe(
                subscribed.stream().filter(filter -> !wanted.contains(filter)).toList());
        subscribed.retainAll(wanted);

        for (String filter :
                session.subscribe(wanted.stream().filter(subscribed::add).toList())) {
            if (onTrial.remove(filter) == null) {
                refused.add(filter);
            }
        }
        routes = current;
    }

    /** The routes whose subscriptions the broker has answered. */
    @Nullable
    DeviceRoutes routes() {
        return routes;
    }

    void retryRefused() {
        retry = !refused.isEmpty();
    }

    /** A grant has been published on this topic. */
    void sent(String topic, long nowNanos) {
        if (!onTrial.isEmpty()) {
            onTrial.computeIfPresent(
                    trial(topic),
                    (filter, trial) ->
                            trial.sent == AclProbes.CONVINCING ? trial : new Trial(trial.sent + 1, nowNanos));
        }
    }

    /** A message has arrived on this topic. */
    void heard(String topic) {
        if (!onTrial.isEmpty() && onTrial.remove(trial(topic)) != null) {
            passed.add(trial(topic));
        }
    }

    /** What the broker's ACL keeps the daemon from doing, or null. */
    @Nullable
    String problem(long nowNanos) {
        if (!refused.isEmpty()) {
            return "the broker denies the subscription to "
                    + ErrorText.quote(refused.iterator().next())
                    + (refused.size() > 1 ? " and " + (refused.size() - 1) + " more" : "") + "; check its ACL";
        }
        return onTrial.entrySet().stream()
                .filter(trial -> trial.getValue().sent == AclProbes.CONVINCING
                        && nowNanos - trial.getValue().sinceNanos > ECHO_NANOS)
                .map(trial -> "grants published on " + ErrorText.quote(trial.getKey())
                        + " do not come back: the broker's ACL denies publishing there, or reading")
                .findFirst()
                .orElse(null);
    }

    private String trial(String topic) {
        return topic.startsWith(grantPrefix) ? grantFilter : topic;
    }

    private static boolean covers(String filter, String topic) {
        String[] pattern = filter.split("/", -1);
        String[] levels = topic.split("/", -1);
        return pattern.length == levels.length
                && IntStream.range(0, levels.length)
                        .allMatch(i -> pattern[i].equals("+") || pattern[i].equals(levels[i]));
    }
}
