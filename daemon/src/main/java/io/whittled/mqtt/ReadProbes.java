package io.whittled.mqtt;

import io.whittled.input.Words;
import io.whittled.protocol.Topics;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.eclipse.paho.mqttv5.common.MqttMessage;
import org.eclipse.paho.mqttv5.common.packet.MqttProperties;
import org.jspecify.annotations.Nullable;

/**
 * Checks that the broker lets the daemon read updates, queries and presence. Mosquitto's ACL file grants every
 * subscription and then withholds the messages without a word, so the daemon sends itself an empty message under each
 * filter, with an empty id, which no node can have. One that the broker takes and does not deliver shows the fault.
 */
final class ReadProbes {
    private final Map<String, Long> takenNanos = new ConcurrentHashMap<>();
    private final Set<String> awaited = ConcurrentHashMap.newKeySet();
    private final List<String> topics;

    ReadProbes(Topics cell) {
        topics = Stream.of(Topics.Kind.PRESENCE, Topics.Kind.UPDATE, Topics.Kind.QUERY)
                .map(cell::prefix)
                .toList();
        awaited.addAll(topics);
    }

    void send(Session session, long nowNanos) {
        for (String topic : topics) {
            session.publish(
                    topic, new MqttMessage(new byte[0], 1, false, new MqttProperties()), new Completion(refused -> {
                        if (!refused) {
                            takenNanos.put(topic, nowNanos);
                        }
                    }));
        }
    }

    /** Takes the topic of any message, and says whether it was a probe. */
    boolean heard(String topic) {
        // Any message under the filter will do, in case a busy broker dropped the probe itself.
        if (!awaited.isEmpty()) {
            awaited.removeIf(topic::startsWith);
        }
        return topic.endsWith("/") && topics.contains(topic);
    }

    /** What cannot be read, or null. {@code provenNanos} is when the latest heartbeat to come back was sent. */
    @Nullable
    String problem(long provenNanos) {
        return topics.stream()
                .filter(topic -> awaited.contains(topic)
                        && provenNanos - takenNanos.getOrDefault(topic, provenNanos) > Subscriptions.ECHO_NANOS)
                .map(topic -> "the broker withholds the messages on " + Words.quote(topic + "+")
                        + "; its ACL must let the daemon read them")
                .findFirst()
                .orElse(null);
    }
}
