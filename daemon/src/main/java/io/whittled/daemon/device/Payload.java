package io.whittled.daemon.device;

import com.fasterxml.jackson.core.JsonPointer;
import com.fasterxml.jackson.databind.JsonNode;
import org.jspecify.annotations.Nullable;

/** A message that several nodes may look at. It is parsed at most once, and only if one of them needs that. */
public final class Payload {
    private final byte[] bytes;
    private @Nullable JsonNode json;

    public Payload(byte[] bytes) {
        this.bytes = bytes;
    }

    byte[] bytes() {
        return bytes;
    }

    JsonNode at(JsonPointer pointer) {
        if (json == null) {
            json = DeviceJson.parse(bytes);
        }
        return json.at(pointer);
    }
}
