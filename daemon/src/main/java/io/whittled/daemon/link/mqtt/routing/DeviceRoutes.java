package io.whittled.daemon.link.mqtt.routing;

import static java.util.Objects.requireNonNull;

import io.whittled.daemon.config.DiscoverySource;
import io.whittled.daemon.device.DeviceBinding;
import io.whittled.daemon.device.TasmotaDiscovery;
import io.whittled.daemon.device.ZigbeeDiscovery;
import io.whittled.daemon.slot.Member;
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
public final class DeviceRoutes {

    /** A member that listens on a topic. */
    record Listener(Member member, DeviceBinding.TopicReader topicReader) {}

    /** The roster's count of changes when these routes were made. */
    final long deviceChanges;

    private final Map<String, List<Listener>> listeners = new HashMap<>();
    private final Map<String, List<Member>> asked = new HashMap<>();
    private final Map<String, String> requestTopicByProfile = new TreeMap<>();
    private final Set<String> discoveryFilters = new TreeSet<>();

    DeviceRoutes(Collection<Member> devices, List<DiscoverySource> discovery, long deviceChanges) {
        this.deviceChanges = deviceChanges;
        for (Member member : devices) {
            DeviceBinding binding = requireNonNull(member.binding());
            binding.readers()
                    .forEach(topicReader -> listeners
                            .computeIfAbsent(topicReader.topic(), unused -> new ArrayList<>(1))
                            .add(new Listener(member, topicReader)));
            String request = binding.requestTopic();
            if (request != null) {
                asked.computeIfAbsent(request, unused -> new ArrayList<>(1)).add(member);
                requestTopicByProfile.putIfAbsent(binding.profile().name(), request);
            }
        }
        for (DiscoverySource source : discovery) {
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
    public List<String> gainedSince(DeviceRoutes earlier) {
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
