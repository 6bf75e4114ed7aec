package io.whittled.daemon.reading;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;
import java.util.HexFormat;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Checks that bytes are strict JSON in UTF-8, and notes where each value stands. */
final class JsonScanner {
    /** One less than an answer may have, since the reading stands inside it. */
    static final int MAX_DEPTH = 63;

    // The index has these five numbers for each value.
    static final int KEY_START = 0;
    static final int KEY_END = 1;
    static final int START = 2;
    static final int END = 3;
    static final int AFTER = 4;
    static final int STRIDE = 5;

    /** What each step returns, in place of the position after what it read, at an error. */
    private static final int BAD = -1;

    private final byte[] bytes;
    private int[] index;
    private int count;
    private boolean escapes;
    private boolean beyondAscii;

    private JsonScanner(byte[] bytes) {
        this.bytes = bytes;
        // A member of a typical reading takes 12 bytes or more.
        index = new int[STRIDE * (2 + Math.min(bytes.length / 12, 64))];
    }

    static @Nullable JsonDocument scan(byte[] bytes, JsonDocument.Origin origin) {
        JsonScanner scanner = new JsonScanner(bytes);
        int end = scanner.value(scanner.skipSpace(0), 0, 0, 0);
        boolean valid = end != BAD
                && scanner.skipSpace(end) == bytes.length
                && (!scanner.beyondAscii || Arrays.equals(new String(bytes, UTF_8).getBytes(UTF_8), bytes));
        return valid ? new JsonDocument(bytes, scanner.index, !scanner.escapes && !scanner.beyondAscii, origin) : null;
    }

    private int value(int start, int keyStart, int keyEnd, int depth) {
        int row = count++ * STRIDE;
        if (row == index.length) {
            index = Arrays.copyOf(index, 2 * row);
        }
        int end = switch (byteAt(start)) {
            case '{' -> container(start + 1, '}', depth + 1);
            case '[' -> container(start + 1, ']', depth + 1);
            case '"' -> string(start + 1);
            case 't' -> word(start, "true");
            case 'f' -> word(start, "false");
            case 'n' -> word(start, "null");
            default -> number(start);
        };
        int[] rows = index;
        rows[row + KEY_START] = keyStart;
        rows[row + KEY_END] = keyEnd;
        rows[row + START] = start;
        rows[row + END] = end;
        rows[row + AFTER] = count;
        return end;
    }

    private int container(int from, char closer, int depth) {
        int at = skipSpace(from);
        if (depth > MAX_DEPTH || byteAt(at) == closer) {
            return depth > MAX_DEPTH ? BAD : at + 1;
        }
        while (true) {
            at = closer == '}' ? member(at, depth) : value(at, 0, 0, depth);
            if (at == BAD) {
                return BAD;
            }
            at = skipSpace(at);
            if (byteAt(at) != ',') {
                return byteAt(at) == closer ? at + 1 : BAD;
            }
            at = skipSpace(at + 1);
        }
    }

    private int member(int start, int depth) {
        int afterKey = byteAt(start) == '"' ? string(start + 1) : BAD;
        if (afterKey == BAD) {
            return BAD;
        }
        int colon = skipSpace(afterKey);
        return byteAt(colon) == ':' ? value(skipSpace(colon + 1), start + 1, afterKey - 1, depth) : BAD;
    }

    private int string(int from) {
        byte[] text = bytes;
        for (int at = from; at < text.length; at++) {
            byte c = text[at];
            if (c > '"' && c != '\\') {
                continue;
            }
            if (c == '"') {
                return at + 1;
            } else if (c == '\\') {
                escapes = true;
                at = escape(at + 1);
            } else if (c < 0) {
                beyondAscii = true;
            }
            if (at == BAD || (c >= 0 && c < ' ')) {
                return BAD;
            }
        }
        return BAD;
    }

    /** Returns the position of the escape's last byte. */
    private int escape(int at) {
        if (byteAt(at) != 'u') {
            return "\"\\/bfnrt".indexOf(byteAt(at)) >= 0 ? at : BAD;
        }
        return IntStream.rangeClosed(1, 4).allMatch(i -> HexFormat.isHexDigit(byteAt(at + i))) ? at + 4 : BAD;
    }

    private int number(int start) {
        int at = byteAt(start) == '-' ? start + 1 : start;
        at = byteAt(at) == '0' ? at + 1 : digits(at);
        if (at != BAD && byteAt(at) == '.') {
            at = digits(at + 1);
        }
        if (at != BAD && (byteAt(at) | 0x20) == 'e') {
            at = digits(byteAt(at + 1) == '+' || byteAt(at + 1) == '-' ? at + 2 : at + 1);
        }
        return at;
    }

    private int digits(int from) {
        byte[] text = bytes;
        int at = from;
        while (at < text.length && text[at] >= '0' && text[at] <= '9') {
            at++;
        }
        return at == from ? BAD : at;
    }

    private int word(int start, String word) {
        for (int i = 1; i < word.length(); i++) {
            if (byteAt(start + i) != word.charAt(i)) {
                return BAD;
            }
        }
        return start + word.length();
    }

    /** Short enough for the quick compiler to inline, since most messages have no space at all. */
    private int skipSpace(int from) {
        return byteAt(from) > ' ' ? from : skipRun(from);
    }

    private int skipRun(int from) {
        int at = from;
        while (byteAt(at) == ' ' || byteAt(at) == '\n' || byteAt(at) == '\r' || byteAt(at) == '\t') {
            at++;
        }
        return at;
    }

    private int byteAt(int at) {
        return at < bytes.length ? bytes[at] : 0;
    }
}
