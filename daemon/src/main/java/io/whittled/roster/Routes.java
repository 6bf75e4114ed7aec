package io.whittled.roster;

import static java.util.Objects.requireNonNull;

import io.whittled.config.Discovery;
import io.whittled.device.TasmotaDiscovery;
import io.whittled.device.Wiring;
import io.whittled.device.ZigbeeDiscovery;
import io.whittled.loop.Member;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;

/**
 * The topics of stock devices. They are exact, never wildcards, so that no name can widen a subscription and no two
 * subscriptions overlap. Immutable.
 */
public final class Routes {
    static final Routes NONE = new Routes(List.of(), List.of());

    /** A member that listens on a topic. */
    record Listener(Member member, Wiring.Ear ear) {}

    private final Map<String, List<Listener>> listeners = new HashMap<>();
    private final Map<String, List<Member>> asked = new HashMap<>();
    private final Map<String, String> requestTopicByProfile = new TreeMap<>();
    private final Set<String> discoveryFilters = new TreeSet<>();

    Routes(Collection<Member> devices, List<Discovery> discovery) {
        for (Member member : devices) {
            Wiring wiring = requireNonNull(member.wiring());
            wiring.ears()
                    .forEach(ear -> listeners
                            .computeIfAbsent(ear.topic(), unused -> new ArrayList<>(1))
                            .add(new Listener(member, ear)));
            String request = wiring.requestTopic();
            if (request != null) {
                asked.computeIfAbsent(request, unused -> new ArrayList<>(1)).add(member);
                requestTopicByProfile.putIfAbsent(wiring.profile().name(), request);
            }
        }
        for (Discovery source : discovery) {
            if (source.profile().equals(TasmotaDiscovery.PROFILE)) {
                discoveryFilters.add(TasmotaDiscovery.FILTER);
            } else if (source.profile().equals(ZigbeeDiscovery.PROFILE)) {
                discoveryFilters.add(ZigbeeDiscovery.topic(source.base()));
            }
        }
    }

    /** Everything to subscribe to for devices and their discovery. */
    public Set<String> filters() {
        Set<String> filters = new LinkedHashSet<>(discoveryFilters);
        filters.addAll(listeners.keySet());
        return filters;
    }

    /** The topics that were listened to before and have gained a member, which has missed their retained message. */
    public List<String> gainedSince(Routes earlier) {
        return listeners.keySet().stream()
                .filter(topic -> earlier.listeners.containsKey(topic)
                        && !earlier.members(topic).containsAll(members(topic)))
                .toList();
    }

    private Set<Member> members(String topic) {
        return listeners(topic).stream().map(Listener::member).collect(Collectors.toSet());
    }

    /** One request topic of each profile in use, on which to check that the broker passes requests on. */
    public Collection<String> sampleRequestTopics() {
        return Collections.unmodifiableCollection(requestTopicByProfile.values());
    }

    List<Listener> listeners(String topic) {
        return listeners.getOrDefault(topic, List.of());
    }

    /** The members whose requests go out on this topic. */
    List<Member> askedOn(String topic) {
        return asked.getOrDefault(topic, List.of());
    }
}
