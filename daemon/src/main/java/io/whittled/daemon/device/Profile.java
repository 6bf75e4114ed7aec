package io.whittled.daemon.device;

import com.fasterxml.jackson.core.JsonPointer;
import io.whittled.daemon.input.Controls;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * How to ask one kind of device for a reading, and how to read what it says. docs/operating/devices.md has the keys.
 *
 * @param defaults the parameters that a node may leave out
 * @param required the parameters that a node must give
 * @param request null for a device that can only be watched
 */
public record Profile(
        String name,
        Map<String, Template> defaults,
        Set<String> required,
        List<Ban> bans,
        @Nullable Request request,
        List<Reply> replies,
        @Nullable Liveness presence,
        Controls controls) {

    /** Values that a parameter must not take. */
    public record Ban(String param, Pattern pattern, String because) {}

    /** What a grant publishes. */
    public record Request(Template topic, Template payload) {}

    /**
     * One topic on which readings arrive.
     *
     * @param match tells this node's replies from others' on a shared topic
     * @param prefix does the same for replies in plain text, and is cut from the reading
     * @param require what a reply must hold to be a reading; "*" is anything but null
     * @param unasked whether the device publishes here of its own accord, never in answer
     */
    public record Reply(
            Template topic,
            Map<JsonPointer, Template> match,
            @Nullable Template prefix,
            Map<JsonPointer, Template> require,
            @Nullable JsonPointer error,
            @Nullable JsonPointer reading,
            @Nullable JsonPointer cookie,
            @Nullable JsonPointer timestamp,
            boolean unasked) {}

    /** Where a device says that it is online. {@code value} finds the word if the payload is a JSON object. */
    public record Liveness(Template topic, @Nullable JsonPointer value, String online, String offline) {}

    /** The names of all parameters, {@code device} among them. */
    public Set<String> params() {
        Set<String> names = new TreeSet<>(defaults.keySet());
        names.addAll(required);
        names.add("device");
        return names;
    }
}
