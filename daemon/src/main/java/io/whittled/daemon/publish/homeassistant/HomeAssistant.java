package io.whittled.daemon.publish.homeassistant;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.whittled.core.cell.NodeState;
import io.whittled.daemon.input.ErrorText;
import io.whittled.daemon.link.mqtt.client.Message;
import io.whittled.daemon.reading.FieldList;
import io.whittled.daemon.slot.ServedReading;
import io.whittled.daemon.slot.SlotCounters;
import io.whittled.daemon.telemetry.ThrottledLog;
import io.whittled.protocol.Ids;
import io.whittled.protocol.Topics;
import java.time.Duration;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps what Home Assistant knows in step with the published nodes. It has no thread and no connection: its owner hands
 * it messages and readings, and sends what {@link #next} gives.
 *
 * <p>The broker's retained configs are its memory. From them a new run learns each node's entities, and which nodes have
 * left while no daemon ran.
 */
public final class HomeAssistant {
    public static final Duration HEALTH_PERIOD = DiscoveryMessages.HEALTH_PERIOD;
    static final int MAX_DEVICES = 1000;
    static final int MAX_ENTITIES = 10_000;

    private static final Logger LOG = LoggerFactory.getLogger(HomeAssistant.class);

    /** Stands for the cell's own device among the nodes, whose ids are never empty. */
    private static final String CELL = "";

    /** A config to send. {@code node} is null unless Home Assistant will then be waiting for that node's state. */
    public record Announcement(Message message, @Nullable String node) {}

    private final Topics topics;
    private final DiscoveryMessages messages;
    private final ThrottledLog limitWarning = new ThrottledLog(LOG);
    private final Map<String, NodeEntities> devices = new HashMap<>();

    /** Nodes that an earlier run announced, and that have not been seen in this one. */
    private final Map<String, Map<String, EntityKind>> earlier = new LinkedHashMap<>();

    private final Set<String> unsent = new LinkedHashSet<>();

    /** Their removal is repeated when Home Assistant starts, since the broker keeps no trace of it. */
    private final Set<String> removed = new LinkedHashSet<>();

    private boolean enabled = true;

    /** {@code formerNodes} were in the cell in its last run, and may have been announced to a broker that has forgotten. */
    public HomeAssistant(Topics topics, String prefix, String version, List<String> formerNodes) {
        this.topics = topics;
        messages = new DiscoveryMessages(topics, prefix, version);
        formerNodes.stream().limit(MAX_DEVICES).forEach(id -> earlier.put(id, Map.of()));
    }

    public List<String> filters() {
        return List.of(messages.birthTopic(), messages.filter());
    }

    /** Whether {@link #receive} has any use for a message. Safe on any thread. */
    public boolean wants(Message message) {
        return message.topic().equals(messages.birthTopic())
                || (messages.mayBeOwn(message.topic()) && (message.retained() || message.payload().length == 0));
    }

    public void receive(Message message) {
        if (message.topic().equals(messages.birthTopic())) {
            if (Arrays.equals(message.payload(), "online".getBytes(UTF_8))) {
                announceAll();
            }
        } else if (message.payload().length == 0) {
            // The user has deleted the device. It comes back with only the fields that it has now.
            devices.values().removeIf(device -> device.configTopic.equals(message.topic()));
            if (enabled && message.topic().equals(messages.topic(null))) {
                unsent.add(CELL);
            }
        } else {
            RetainedConfig config = RetainedConfig.read(message.payload());
            if (config != null
                    && Ids.problem(config.node()).isEmpty()
                    && messages.topic(config.node()).equals(message.topic())) {
                NodeEntities device = devices.get(config.node());
                if (device != null) {
                    adopt(device, config.entities());
                } else if (earlier.size() < 2 * MAX_DEVICES) {
                    earlier.put(config.node(), config.entities());
                }
            }
        }
    }

    /** For a broker or a Home Assistant that may have forgotten everything. */
    public void announceAll() {
        unsent.add(CELL);
        unsent.addAll(devices.keySet());
        unsent.addAll(removed);
    }

    /**
     * Follows the nodes that are published now.
     *
     * @param complete whether every node has had the time to join, so that any other is gone
     */
    public void align(Map<String, PublishedNode> published, boolean isEnabled, boolean complete) {
        if (enabled != isEnabled) {
            enabled = isEnabled;
            unsent.add(CELL);
        }
        for (NodeEntities device : List.copyOf(devices.values())) {
            PublishedNode node = enabled ? published.get(device.node.id()) : null;
            if (node == null) {
                remove(device.node.id());
            } else if (!node.equals(device.node)) {
                device.revise(node);
                unsent.add(node.id());
            }
        }
        for (String id : List.copyOf(earlier.keySet())) {
            PublishedNode node = enabled ? published.get(id) : null;
            if (node != null) {
                device(node);
            } else if (complete || !enabled) {
                remove(id);
            }
        }
    }

    /** Whether {@link #align} has yet to decide on some nodes of an earlier run. */
    public boolean hasEarlierNodes() {
        return !earlier.isEmpty();
    }

    /** Gives any new fields their entities, and adds the states of all to an answer. */
    public byte[] withStates(byte[] answer, PublishedNode node, ServedReading served, Duration expireAfter) {
        NodeEntities device = enabled ? device(node) : null;
        if (device == null) {
            return answer;
        }
        Collection<FieldList.Field> fields =
                served.reading() == null ? List.of() : served.reading().fields().all();
        List<FieldList.Field> lacking = fields.stream().filter(device::lacks).toList();
        int room = lacking.isEmpty() ? 0 : room(device);
        lacking.stream().limit(room).forEach(field -> {
            device.add(field.path(), EntityKind.of(field));
            unsent.add(node.id());
        });
        if (lacking.size() > room) {
            warnOfLimit(node);
        }
        byte[] member = (",\"" + DiscoveryMessages.FRESH + "\":" + device.fresh(served, fields, expireAfter) + "}")
                .getBytes(UTF_8);
        byte[] joined = Arrays.copyOf(answer, answer.length - 1 + member.length);
        System.arraycopy(member, 0, joined, answer.length - 1, member.length);
        return joined;
    }

    public boolean hasUnsent() {
        return !unsent.isEmpty();
    }

    /** Takes the next config that is to be sent, if there is one. */
    public @Nullable Announcement next() {
        while (!unsent.isEmpty()) {
            String id = unsent.iterator().next();
            unsent.remove(id);
            if (id.equals(CELL)) {
                return new Announcement(
                        Message.retained(messages.topic(null), enabled ? messages.cell() : new byte[0]), null);
            }
            NodeEntities device = devices.get(id);
            if (device == null && removed.contains(id)) {
                return new Announcement(Message.retained(messages.topic(id), new byte[0]), null);
            }
            if (device != null && device.kinds.size() + device.withdrawn.size() > 0) {
                byte[] config = messages.node(device.node, device.kinds, device.withdrawn);
                if (!device.withdrawn.isEmpty()) {
                    device.withdrawn.clear();
                    unsent.add(id);
                }
                return new Announcement(Message.retained(device.configTopic, config), id);
            }
        }
        return null;
    }

    /** The state of the cell's own device. {@code problem} is null while the daemon is ready. */
    public Message health(@Nullable String problem, SlotCounters counters) {
        return Message.of(
                topics.health(),
                DiscoveryMessages.json(DiscoveryMessages.ordered(
                        "ready", problem == null,
                        "status", Objects.requireNonNullElse(problem, "ready"),
                        "nodes", counters.nodes(),
                        "unresponsive_nodes", counters.nodes(NodeState.UNRESPONSIVE),
                        "budget_used", counters.budgetUsed(),
                        "stale_queries", counters.staleQueries())));
    }

    private @Nullable NodeEntities device(PublishedNode node) {
        Map<String, EntityKind> known = earlier.remove(node.id());
        NodeEntities device = devices.get(node.id());
        // Those that were announced before come first, so that a restart does not change who is left out.
        if (device == null && devices.size() + (known == null ? earlier.size() : 0) >= MAX_DEVICES) {
            warnOfLimit(node);
        } else if (device == null) {
            device = new NodeEntities(node, messages.topic(node.id()));
            devices.put(node.id(), device);
            removed.remove(node.id());
            adopt(device, Objects.requireNonNullElse(known, Map.of()));
        }
        return device;
    }

    private void adopt(NodeEntities device, Map<String, EntityKind> known) {
        known.entrySet().stream()
                .filter(entity -> !device.kinds.containsKey(entity.getKey()))
                .limit(room(device))
                .toList()
                .forEach(entity -> device.add(entity.getKey(), entity.getValue()));
        device.revise(device.node);
        unsent.add(device.node.id());
    }

    private int room(NodeEntities device) {
        int inCell =
                devices.values().stream().mapToInt(each -> each.kinds.size()).sum();
        return Math.min(NodeEntities.MAX_ENTITIES - device.kinds.size(), MAX_ENTITIES - inCell);
    }

    private void remove(String id) {
        devices.remove(id);
        earlier.remove(id);
        removed.add(id);
        unsent.add(id);
        if (removed.size() > 3 * MAX_DEVICES) {
            String oldest = removed.iterator().next();
            removed.remove(oldest);
            unsent.remove(oldest);
        }
    }

    private void warnOfLimit(PublishedNode node) {
        limitWarning.warn(() -> "not every field of " + ErrorText.quote(node.id())
                + " is announced to Home Assistant: a cell has at most " + MAX_DEVICES + " devices and " + MAX_ENTITIES
                + " entities, and a node " + NodeEntities.MAX_ENTITIES);
    }
}
