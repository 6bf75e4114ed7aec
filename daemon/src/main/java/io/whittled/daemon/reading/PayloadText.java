package io.whittled.daemon.reading;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.io.JsonStringEncoder;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.StandardCharsets;

/** The text in a payload, whatever its encoding and padding. */
public final class PayloadText {
    private PayloadText() {}

    /** UTF-8, with any byte that is not taken for Latin-1; less a byte-order mark, and the space and NULs round it. */
    public static String of(byte[] payload) {
        boolean utf16 = payload.length > 2
                && ((payload[0] == (byte) 0xff && payload[1] == (byte) 0xfe)
                        || (payload[0] == (byte) 0xfe && payload[1] == (byte) 0xff));
        String text = utf16 ? new String(payload, StandardCharsets.UTF_16) : decode(payload);
        int end = text.length();
        while (end > 0 && (text.charAt(end - 1) == 0 || Character.isWhitespace(text.charAt(end - 1)))) {
            end--;
        }
        return text.substring(text.startsWith("\uFEFF") ? 1 : 0, end).strip();
    }

    /** The text as a JSON string. */
    public static String quote(String text) {
        return '"' + new String(JsonStringEncoder.getInstance().quoteAsString(text)) + '"';
    }

    private static String decode(byte[] payload) {
        ByteBuffer in = ByteBuffer.wrap(payload);
        CharBuffer out = CharBuffer.allocate(payload.length);
        CharsetDecoder decoder = UTF_8.newDecoder();
        while (decoder.decode(in, out, true).isError()) {
            out.put((char) (in.get() & 0xff));
        }
        return out.flip().toString();
    }
}
