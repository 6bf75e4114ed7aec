package io.whittled.daemon.device;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonPointer;
import io.whittled.daemon.input.ErrorText;
import io.whittled.protocol.Grant;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A profile filled in for one device: its topics, its request, and the reading of its messages. Immutable. */
public final class DeviceBinding {
    /** Cookies are slot numbers below this, so that they fit the 32-bit ids of small devices. */
    public static final long COOKIES = 1L << 31;

    /** One topic to subscribe to, and how to read its messages. */
    public record TopicReader(String topic, Function<Payload, DeviceMessage> reader) {}

    /** A parameter that cannot be used. The message follows its name. */
    public static final class BadParameterException extends Exception {
        private static final long serialVersionUID = 1L;

        private final String param;

        BadParameterException(String param, String message) {
            super(message, null, false, false);
            this.param = param;
        }

        public String param() {
            return param;
        }
    }

    private final Profile profile;
    private final Map<String, String> given;
    private final Map<String, String> values = new HashMap<>();
    private final @Nullable String requestTopic;
    private final List<TopicReader> readers = new ArrayList<>();

    /** Fills in a profile. {@code device} is the node's id unless it is given. */
    public DeviceBinding(Profile profile, String cell, String node, Map<String, String> given)
            throws BadParameterException {
        this.profile = profile;
        this.given = Map.copyOf(given);
        values.putAll(Map.of("cell", cell, "node", node, "device", node, "tag", digest(cell + "/" + node, 12)));
        values.putAll(given);
        profile.defaults().forEach((param, fallback) -> values.putIfAbsent(param, fallback.fill(this::value)));
        for (String param : profile.required()) {
            if (!values.containsKey(param)) {
                throw new BadParameterException(param, "is missing; the profile " + profile.name() + " needs it");
            }
        }
        Profile.Request request = profile.request();
        requestTopic = request == null ? null : topic(request.topic());
        for (Profile.Ban ban : profile.bans()) {
            if (ban.pattern().matcher(value(ban.param())).find()) {
                throw new BadParameterException(
                        blame(ban.param()), "is " + ErrorText.quote(value(ban.param())) + ": " + ban.because());
            }
        }
        for (Profile.Reply reply : profile.replies()) {
            readers.add(new TopicReader(topic(reply.topic()), new ReplyReader(reply, this::value)::read));
        }
        Profile.Liveness presence = profile.presence();
        if (presence != null) {
            readers.add(new TopicReader(topic(presence.topic()), payload -> alive(presence, payload)));
        }
    }

    public Profile profile() {
        return profile;
    }

    /** The parameters that were given, not defaulted. */
    public Map<String, String> given() {
        return given;
    }

    public String value(String param) {
        return values.getOrDefault(param, "");
    }

    public boolean sameParameters(DeviceBinding other) {
        return values.equals(other.values);
    }

    public boolean listensOn(String topic) {
        return readers.stream().anyMatch(topicReader -> topicReader.topic.equals(topic));
    }

    /** Null if the device can only be watched. */
    public @Nullable String requestTopic() {
        return requestTopic;
    }

    public byte[] request(Grant grant) {
        return requireNonNull(profile.request())
                .payload()
                .fill(name -> switch (name) {
                    case "slot" -> Long.toString(grant.slot());
                    case "cookie" -> Long.toString(grant.slot() % COOKIES);
                    case "channel" -> Integer.toString(grant.channel());
                    case "ttl_ms" -> Long.toString(grant.ttlMillis());
                    default -> value(name);
                })
                .getBytes(UTF_8);
    }

    public List<TopicReader> readers() {
        return Collections.unmodifiableList(readers);
    }

    /** A stable name for any text, in hex digits. */
    public static String digest(String text, int digits) {
        try {
            return HexFormat.of()
                    .formatHex(MessageDigest.getInstance("SHA-256").digest(text.getBytes(UTF_8)))
                    .substring(0, digits);
        } catch (NoSuchAlgorithmException e) {
            throw new IllegalStateException(e);
        }
    }

    private String topic(Template template) throws BadParameterException {
        String topic = template.fill(this::value);
        if (!TopicNames.usable(topic)) {
            String param = template.names().stream()
                    .filter(name -> !TopicNames.usablePart(value(name)))
                    .findFirst()
                    .map(this::blame)
                    .orElse("device");
            throw new BadParameterException(
                    param, "makes the topic " + ErrorText.quote(topic) + "; " + TopicNames.RULE);
        }
        return topic;
    }

    /** A default that went wrong did so through the device's name. */
    private String blame(String param) {
        return given.containsKey(param) ? param : "device";
    }

    private static DeviceMessage alive(Profile.Liveness presence, Payload payload) {
        JsonPointer pointer = presence.value();
        String word = pointer != null && payload.at(pointer).isValueNode()
                ? payload.at(pointer).asText()
                : new String(payload.bytes(), UTF_8).strip();
        if (word.isEmpty()) { // A cleared presence leaves the device with none, which is as good as online.
            return new DeviceMessage.PresenceChange(true);
        }
        if (word.equalsIgnoreCase(presence.online()) || word.equalsIgnoreCase(presence.offline())) {
            return new DeviceMessage.PresenceChange(word.equalsIgnoreCase(presence.online()));
        }
        return DeviceMessage.Ignored.MALFORMED;
    }
}
