package io.whittled.daemon.config;

import io.whittled.daemon.device.DeviceBinding;
import io.whittled.daemon.device.Profile;
import io.whittled.daemon.input.ErrorText;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** What is allowed in a config, but unlikely to do what its writer expects. */
public final class ConfigWarnings {
    private ConfigWarnings() {}

    /** At most one line of each kind. */
    public static List<String> of(Config config) {
        return Stream.of(sharedDevice(config), unfitForEmbeddedBroker(config))
                .flatMap(Optional::stream)
                .toList();
    }

    private static Optional<String> sharedDevice(Config config) {
        Map<List<String>, String> askers = new HashMap<>();
        for (Config.NodeConfig node : config.membership().nodes()) {
            DeviceBinding binding = node.binding();
            String request = binding == null ? null : binding.requestTopic();
            if (binding != null && request != null && !node.rules().watchOnly() && takesEveryReply(binding.profile())) {
                List<String> topics = Stream.concat(
                                Stream.of(request), binding.readers().stream().map(DeviceBinding.TopicReader::topic))
                        .toList();
                String other = askers.putIfAbsent(topics, node.id());
                if (other != null) {
                    return Optional.of("the nodes " + ErrorText.quote(other) + " and " + ErrorText.quote(node.id())
                            + " are one device: it can be asked twice at once, and each reply counts for both");
                }
            }
        }
        return Optional.empty();
    }

    private static boolean takesEveryReply(Profile profile) {
        return profile.replies().stream().allMatch(reply -> reply.match().isEmpty() && reply.prefix() == null);
    }

    /** Artemis takes what follows :: for the name of a queue, and a backslash for an escape. */
    private static Optional<String> unfitForEmbeddedBroker(Config config) {
        return Stream.concat(
                        Stream.of(config.cell()),
                        config.membership().nodes().stream().map(Config.NodeConfig::id))
                .filter(id -> config.network().mqtt().endpoint() == null && (id.contains("::") || id.contains("\\")))
                .findFirst()
                .map(id -> "the embedded broker cannot carry the topics of " + ErrorText.quote(id)
                        + ", because of the :: or \\; change the id, or set mqtt.url");
    }
}
