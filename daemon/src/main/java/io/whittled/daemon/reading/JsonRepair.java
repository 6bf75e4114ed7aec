package io.whittled.daemon.reading;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.HexFormat;
import java.util.Locale;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Rewrites what firmware takes for JSON as the real thing, so that one bad token costs at most its own field. It mends
 * tokens and never structure: a message that is cut off may end in the middle of a number, so none of it is trusted.
 */
final class JsonRepair {
    private static final Pattern LOOSE_NUMBER =
            Pattern.compile("([+-]?)(?=\\.?\\d)0*+(\\d*+)(?:\\.(\\d*+))?([eE][+-]?\\d++)?");

    /** The rest of a member's number after a decimal comma. A key would have to follow a real comma. */
    private static final Pattern DECIMALS = Pattern.compile(",(\\d++)(?=\\s*+[,}])");

    private static final Pattern BARE_KEY = Pattern.compile("\\w[\\w.-]*+");
    private static final Pattern ESCAPE = Pattern.compile("\\\\(?:[\"\\\\/bfnrt]|u\\p{XDigit}{4})");

    private final String text;
    private final StringBuilder out = new StringBuilder();
    private int at;

    private JsonRepair(String text) {
        this.text = text;
    }

    /** Null if the payload begins as JSON does and is beyond repair. */
    static @Nullable JsonDocument read(byte[] payload) {
        String text = PayloadText.of(payload);
        if (!text.startsWith("{") && !text.startsWith("[")) {
            JsonDocument scalar = JsonScanner.scan(text.getBytes(UTF_8), JsonDocument.Origin.REPAIRED);
            return scalar != null ? scalar : asText(text);
        }
        JsonRepair repair = new JsonRepair(text);
        // After the NUL that ends a C string comes whatever was in the buffer.
        if (repair.value(0, false) && repair.peek() == 0) {
            return JsonScanner.scan(repair.out.toString().getBytes(UTF_8), JsonDocument.Origin.REPAIRED);
        }
        boolean tagged = text.length() > 1 && text.charAt(0) == '[' && Character.isUpperCase(text.charAt(1));
        return tagged ? asText(text) : null;
    }

    private static @Nullable JsonDocument asText(String text) {
        return JsonScanner.scan(PayloadText.quote(text).getBytes(UTF_8), JsonDocument.Origin.TEXT);
    }

    private boolean value(int depth, boolean inObject) {
        return switch (peek()) {
            case '{' -> container('}', depth + 1);
            case '[' -> container(']', depth + 1);
            case '"', '\'' -> string(false);
            default -> token(inObject);
        };
    }

    private boolean container(char closer, int depth) {
        out.append(text.charAt(at++));
        for (boolean first = true; peek() != closer; first = false) {
            out.append(first ? "" : ",");
            if (depth > JsonScanner.MAX_DEPTH || (closer == '}' && !key()) || !value(depth, closer == '}')) {
                return false;
            }
            if (peek() == ',') {
                at++;
            } else if (peek() != closer) {
                return false;
            }
        }
        out.append(text.charAt(at++));
        return true;
    }

    private boolean key() {
        Matcher bare = BARE_KEY.matcher(text);
        if (peek() != '"' && peek() != '\'' && bare.region(at, text.length()).lookingAt()) {
            out.append('"').append(bare.group()).append('"');
            at = bare.end();
        } else if ((peek() != '"' && peek() != '\'') || !string(true)) {
            return false;
        }
        if (peek() != ':') {
            return false;
        }
        out.append(text.charAt(at++));
        return true;
    }

    /** It may be in single quotes, as Python prints it. A quote that no punctuation follows is one that was not escaped. */
    private boolean string(boolean isKey) {
        char quote = text.charAt(at++);
        out.append('"');
        Matcher escape = ESCAPE.matcher(text);
        while (at < text.length()) {
            char c = text.charAt(at++);
            if (c == quote && (isKey || ",:]}".indexOf(lookAhead()) >= 0)) {
                out.append('"');
                return true;
            }
            if (c == '\\' && escape.region(at - 1, text.length()).lookingAt()) {
                out.append(escape.group());
                at = escape.end();
            } else if (c < ' ' || c == '"' || c == '\\') {
                out.append("\\u").append(HexFormat.of().toHexDigits(c));
            } else {
                out.append(c);
            }
        }
        return false;
    }

    /** A number in any spelling becomes one in JSON's. What is no value, such as {@code nan}, becomes null. */
    private boolean token(boolean inObject) {
        int start = at;
        while (at < text.length() && ",]}\"{[".indexOf(text.charAt(at)) < 0) {
            at++;
        }
        String token = text.substring(start, at).strip();
        Matcher decimals = DECIMALS.matcher(text).region(at, text.length());
        if (inObject && decimals.lookingAt()) {
            token += decimals.group();
            at = decimals.end();
            // One that may be a thousands mark stays, and the field has no value.
            token = SeriesValue.of(token).isPresent() ? token.replace(',', '.') : token;
        }
        Matcher number = LOOSE_NUMBER.matcher(token);
        if (number.matches()) {
            String fraction = Objects.requireNonNullElse(number.group(3), "");
            out.append(number.group(1).replace("+", ""))
                    .append(number.group(2).isEmpty() ? "0" : number.group(2))
                    .append(fraction.isEmpty() ? "" : "." + fraction)
                    .append(Objects.requireNonNullElse(number.group(4), ""));
        } else if (token.equalsIgnoreCase("true") || token.equalsIgnoreCase("false")) {
            out.append(token.toLowerCase(Locale.ROOT));
        } else {
            out.append(SeriesValue.of(token).isPresent() ? PayloadText.quote(token) : "null");
        }
        return at < text.length();
    }

    /** Skips space, and returns the next character, or NUL at the end. */
    private char peek() {
        while (at < text.length() && Character.isWhitespace(text.charAt(at))) {
            at++;
        }
        return at < text.length() ? text.charAt(at) : 0;
    }

    private char lookAhead() {
        int from = at;
        char next = peek();
        at = from;
        return next;
    }
}
