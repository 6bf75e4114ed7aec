package io.whittled.daemon.device;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonPointer;
import com.fasterxml.jackson.databind.JsonNode;
import java.time.OffsetDateTime;
import java.time.format.DateTimeParseException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.function.UnaryOperator;

/** Reads the messages on one reply topic for one device. */
final class ReplyReader {
    private static final String ANYTHING = "*";

    /** Numbers below this are epoch seconds, and the rest milliseconds; as milliseconds it is a day in 1973. */
    private static final double MAX_SECONDS = 1e11;

    private final Profile.Reply reply;
    private final Map<JsonPointer, String> match = new HashMap<>();
    private final Map<JsonPointer, String> require = new HashMap<>();
    private final byte[] prefix;

    ReplyReader(Profile.Reply reply, UnaryOperator<String> values) {
        this.reply = reply;
        reply.match().forEach((pointer, wanted) -> match.put(pointer, wanted.fill(values)));
        reply.require().forEach((pointer, wanted) -> require.put(pointer, wanted.fill(values)));
        Template start = reply.prefix();
        prefix = start == null ? new byte[0] : start.fill(values).getBytes(UTF_8);
    }

    DeviceMessage read(Payload payload) {
        byte[] bytes = payload.bytes();
        if (!Arrays.equals(prefix, 0, prefix.length, bytes, 0, Math.min(prefix.length, bytes.length))
                || !holds(match, payload, false)) {
            return DeviceMessage.Ignored.NOT_MINE;
        }
        if (!holds(require, payload, true) || reportsError(payload) || bytes.length == prefix.length) {
            return DeviceMessage.Ignored.ERROR;
        }
        JsonPointer reading = reply.reading();
        if (reading != null) {
            if (DeviceJson.isAbsent(payload.at(reading))) {
                return DeviceMessage.Ignored.ERROR;
            }
            bytes = payload.at(reading).toString().getBytes(UTF_8);
        } else if (prefix.length > 0) {
            bytes = Arrays.copyOfRange(bytes, prefix.length, bytes.length);
        }
        JsonPointer cookie = reply.cookie();
        JsonPointer timestamp = reply.timestamp();
        return new DeviceMessage.Value(
                bytes,
                cookie == null ? OptionalLong.empty() : whole(payload.at(cookie)),
                timestamp == null ? OptionalLong.empty() : millis(payload.at(timestamp)),
                reply.unasked());
    }

    private boolean reportsError(Payload payload) {
        JsonPointer pointer = reply.error();
        if (pointer == null) {
            return false;
        }
        JsonNode error = payload.at(pointer);
        return !DeviceJson.isAbsent(error)
                && !(error.isValueNode() && List.of("", "false", "0").contains(error.asText()));
    }

    private static boolean holds(Map<JsonPointer, String> conditions, Payload payload, boolean wildcards) {
        for (Map.Entry<JsonPointer, String> condition : conditions.entrySet()) {
            JsonNode found = payload.at(condition.getKey());
            boolean any = wildcards && condition.getValue().equals(ANYTHING);
            if (DeviceJson.isAbsent(found)
                    || !(any || (found.isValueNode() && found.asText().equals(condition.getValue())))) {
                return false;
            }
        }
        return true;
    }

    private static OptionalLong whole(JsonNode node) {
        long value = node.isIntegralNumber() || node.isTextual() ? node.asLong(-1) : -1;
        return value < 0 ? OptionalLong.empty() : OptionalLong.of(value);
    }

    private static OptionalLong millis(JsonNode node) {
        if (node.isNumber()) {
            double number = Math.max(0, node.asDouble());
            return OptionalLong.of((long) (number < MAX_SECONDS ? number * 1000 : number));
        }
        try {
            return node.isTextual()
                    ? OptionalLong.of(Math.max(
                            0, OffsetDateTime.parse(node.asText()).toInstant().toEpochMilli()))
                    : OptionalLong.empty();
        } catch (DateTimeParseException | ArithmeticException unusable) {
            return OptionalLong.empty();
        }
    }
}
