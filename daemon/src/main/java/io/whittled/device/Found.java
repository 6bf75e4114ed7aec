package io.whittled.device;

import java.util.Map;

/**
 * A device that discovery has found.
 *
 * @param key what stays the same when it is renamed, such as its MAC address
 * @param params for its profile, {@code device} among them
 */
public record Found(String profile, String key, Map<String, String> params, boolean watchOnly) {
    public Found {
        params = Map.copyOf(params);
    }

    public String name() {
        return params.getOrDefault("device", key);
    }
}
