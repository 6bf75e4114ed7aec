package io.whittled.daemon.device;

import com.fasterxml.jackson.core.JsonPointer;
import io.whittled.daemon.reading.JsonDocument;
import org.jspecify.annotations.Nullable;

/** A message that several nodes may look at. It is parsed at most once, and only if one of them needs that. */
public final class Payload {
    private final byte[] bytes;
    private final @Nullable String subtopic;
    private @Nullable JsonDocument json;
    private boolean parsed;

    /** {@code subtopic} is the last level of its topic, for readers of the topic above. */
    public Payload(byte[] bytes, @Nullable String subtopic) {
        this.bytes = bytes;
        this.subtopic = subtopic;
    }

    byte[] bytes() {
        return bytes;
    }

    @Nullable
    String subtopic() {
        return subtopic;
    }

    /** Null if it is beyond repair. */
    @Nullable
    JsonDocument json() {
        if (!parsed) {
            parsed = true;
            json = JsonDocument.read(bytes);
        }
        return json;
    }

    /** The text of the value at a pointer, or null if there is none. */
    @Nullable
    String text(@Nullable JsonPointer pointer) {
        JsonDocument document = pointer == null ? null : json();
        if (document == null || pointer == null) {
            return null;
        }
        int value = document.at(pointer);
        return value == JsonDocument.ABSENT ? null : document.text(value);
    }
}
