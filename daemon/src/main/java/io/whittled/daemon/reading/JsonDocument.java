package io.whittled.daemon.reading;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonPointer;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * A payload as JSON, with an index of where each value stands in it. A value is named by its number in the index.
 *
 * <p>Every message of a stock device is read here, so no tree is built: one pass checks the syntax and notes the places.
 * Only a payload that fails that pass goes through {@link JsonRepair}.
 */
public final class JsonDocument {
    public static final int ROOT = 0;
    public static final int ABSENT = -1;

    /** What a value is. */
    public enum Kind {
        OBJECT,
        ARRAY,
        STRING,
        NUMBER,
        BOOLEAN,
        NULL
    }

    /** How the payload came to be JSON. */
    public enum Origin {
        AS_SENT,
        /** It had bad tokens or bytes. */
        REPAIRED,
        /** It is plain text, which stands here as one string. */
        TEXT
    }

    private static final JsonFactory JSON = new JsonFactory();

    final byte[] bytes;
    private final int[] index;
    private final boolean plain;
    private final Origin origin;

    JsonDocument(byte[] bytes, int[] index, boolean plain, Origin origin) {
        this.bytes = bytes;
        this.index = index;
        this.plain = plain;
        this.origin = origin;
    }

    /** Reads a payload as firmware writes it. Null if it begins as JSON does and is beyond repair, as when cut off. */
    public static @Nullable JsonDocument read(byte[] payload) {
        JsonDocument strict = JsonScanner.scan(payload, Origin.AS_SENT);
        return strict != null ? strict : JsonRepair.read(payload);
    }

    public Origin origin() {
        return origin;
    }

    public Kind kind(int value) {
        return switch (bytes[start(value)]) {
            case '{' -> Kind.OBJECT;
            case '[' -> Kind.ARRAY;
            case '"' -> Kind.STRING;
            case 't', 'f' -> Kind.BOOLEAN;
            case 'n' -> Kind.NULL;
            default -> Kind.NUMBER;
        };
    }

    /** The value at a pointer, or {@link #ABSENT} if there is none or it is null. Of equal keys the last counts. */
    public int at(JsonPointer pointer) {
        int value = ROOT;
        for (JsonPointer rest = pointer; !rest.matches() && value != ABSENT; rest = rest.tail()) {
            int found = ABSENT;
            boolean array = kind(value) == Kind.ARRAY;
            for (int child = value + 1, i = 0; child < after(value); child = after(child), i++) {
                if (array ? i == rest.getMatchingIndex() : hasKey(child, rest.getMatchingProperty())) {
                    found = child;
                }
            }
            value = found;
        }
        return value == ABSENT || kind(value) == Kind.NULL ? ABSENT : value;
    }

    /** A string's content, or the source of any other value. */
    public String text(int value) {
        return kind(value) == Kind.STRING
                ? unescape(bytes, start(value) + 1, end(value) - 1)
                : new String(bytes, start(value), end(value) - start(value), UTF_8);
    }

    /** A value as JSON of its own. */
    public byte[] source(int value) {
        return Arrays.copyOfRange(bytes, start(value), end(value));
    }

    /** The value that follows this one and all that it holds. Its first member or item, if any, is {@code value + 1}. */
    int after(int value) {
        return index[value * JsonScanner.STRIDE + JsonScanner.AFTER];
    }

    int start(int value) {
        return index[value * JsonScanner.STRIDE + JsonScanner.START];
    }

    int end(int value) {
        return index[value * JsonScanner.STRIDE + JsonScanner.END];
    }

    int keyStart(int member) {
        return index[member * JsonScanner.STRIDE + JsonScanner.KEY_START];
    }

    int keyEnd(int member) {
        return index[member * JsonScanner.STRIDE + JsonScanner.KEY_END];
    }

    String key(int member) {
        return unescape(bytes, keyStart(member), keyEnd(member));
    }

    boolean hasKey(int member, String name) {
        if (!plain) {
            return key(member).equals(name);
        }
        int from = keyStart(member);
        boolean equal = keyEnd(member) - from == name.length();
        for (int i = 0; equal && i < name.length(); i++) {
            equal = bytes[from + i] == name.charAt(i);
        }
        return equal;
    }

    /** The text that the inside of a JSON string stands for. */
    static String unescape(byte[] json, int from, int to) {
        String source = new String(json, from, to - from, UTF_8);
        if (source.indexOf('\\') < 0) {
            return source;
        }
        try (JsonParser in = JSON.createParser('"' + source + '"')) {
            // Through UTF-8, in which different lone surrogates become the same character, as they will on the wire.
            return new String(in.nextTextValue().getBytes(UTF_8), UTF_8);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
