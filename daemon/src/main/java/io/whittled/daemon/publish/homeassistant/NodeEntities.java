package io.whittled.daemon.publish.homeassistant;

import io.whittled.daemon.reading.FieldList;
import io.whittled.daemon.reading.ReadingSnapshot;
import io.whittled.daemon.slot.ServedReading;
import java.time.Duration;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.StringJoiner;

/** The entities of one node. A field that a reading lacks keeps its entity, and with it the user's history and settings. */
final class NodeEntities {
    static final int MAX_ENTITIES = 500;

    final Map<String, EntityKind> kinds = new LinkedHashMap<>();

    /** Those that Home Assistant has yet to be told to remove. */
    final Map<String, EntityKind> withdrawn = new LinkedHashMap<>();

    final String configTopic;
    PublishedNode node;

    NodeEntities(PublishedNode node, String configTopic) {
        this.configTopic = configTopic;
        this.node = node;
    }

    /** Withdraws the fields that the config no longer lists. */
    void revise(PublishedNode revised) {
        node = revised;
        Map.copyOf(kinds).forEach((path, kind) -> {
            if (revised.declared() != null && !revised.declared().containsKey(path)) {
                withdrawn.put(path, kind);
                kinds.remove(path);
            }
        });
    }

    /** Whether the field needs an entity. One that the config lists gets another if the config has changed its kind. */
    boolean lacks(FieldList.Field field) {
        if (field.metadata() || field.path().isBlank() || field.json().equals("null")) {
            return false;
        }
        EntityKind known = kinds.get(field.path());
        return node.declared() == null
                ? known == null
                : node.declared().containsKey(field.path()) && known != EntityKind.of(field);
    }

    void add(String path, EntityKind kind) {
        EntityKind old = kinds.put(path, kind);
        if (old != null && !old.platform.equals(kind.platform)) {
            withdrawn.put(path, old);
        }
    }

    /** A JSON object of the entities' states, with only the fields that are known to be young enough. */
    String fresh(ServedReading served, Collection<FieldList.Field> fields, Duration expireAfter) {
        StringJoiner states = new StringJoiner(",", "{", "}");
        ReadingSnapshot reading = served.reading();
        if (reading == null) {
            return states.toString();
        }
        long limitNanos = Long.MAX_VALUE;
        Duration maxAge = node.maxAge();
        if (maxAge != null) {
            // As for the reading, max_age counts back from the query.
            limitNanos = maxAge.toNanos() + Math.max(0, served.waitedNanos());
            limitNanos = served.stale()
                    ? Math.min(limitNanos, reading.ageNanos() - 1)
                    : Math.max(limitNanos, reading.ageNanos());
        }
        for (FieldList.Field field : fields) {
            EntityKind kind = kinds.get(field.path());
            boolean young = field.ageNanos() != FieldList.UNKNOWN
                    && field.ageNanos() <= Math.min(limitNanos, expireAfter.toNanos());
            String state = kind == null || !young || field.json().equals("null") ? null : kind.state(field);
            if (state != null) {
                states.add(DiscoveryMessages.quoted(field.path()) + ":" + state);
            }
        }
        return states.toString();
    }
}
