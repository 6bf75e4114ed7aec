package io.whittled.daemon.reading;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Puts fields back together as one JSON value. Keys and values are JSON source already. */
final class JsonTree {
    private final Map<String, JsonTree> members = new LinkedHashMap<>();
    private @Nullable String value;

    void put(List<String> keys, String json) {
        JsonTree node = this;
        for (String key : keys) {
            node.value = null;
            node = node.members.computeIfAbsent(key, unused -> new JsonTree());
        }
        node.value = json;
    }

    @Override
    public String toString() {
        return value != null
                ? value
                : members.entrySet().stream()
                        .map(member -> '"' + member.getKey() + "\":" + member.getValue())
                        .collect(Collectors.joining(",", "{", "}"));
    }
}
