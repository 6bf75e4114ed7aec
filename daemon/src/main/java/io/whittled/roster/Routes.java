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
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;

/**
 * The topics of stock devices. They are exact, never wildcards, so that no name can widen a subscription and no two
 * subscriptions overlap. Immutable.
 */
public final class Routes {
    static final Routes NONE = new Routes(List.of(), List.of());

    /** A member that listens on a topic. */
    record Listener(Member member, Wiring.Ear ear) {}

    private final Map<String, List<Listener>> listeners = new HashMap<>();
    private final Set<String> requestTopics = new HashSet<>();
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
                requestTopics.add(request);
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

    /** One request topic of each profile in use, on which to check that the broker passes requests on. */
    public Collection<String> sampleRequestTopics() {
        return Collections.unmodifiableCollection(requestTopicByProfile.values());
    }

    List<Listener> listeners(String topic) {
        return listeners.getOrDefault(topic, List.of());
    }

    boolean isRequestTopic(String topic) {
        return requestTopics.contains(topic);
    }
}
