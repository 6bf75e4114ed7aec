package io.whittled.daemon.input;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CoderResult;
import java.nio.file.Files;
import java.nio.file.Path;

/** Decodes a text file, whatever its byte-order mark and line ends. A legacy code page is refused, not guessed. */
public final class TextFile {
    private TextFile() {}

    public static String read(Path file, int maxMebibytes) {
        try (InputStream in = Files.newInputStream(file)) {
            requireWithin(file.toString(), Files.size(file), maxMebibytes);
            return read(file.toString(), in, maxMebibytes);
        } catch (IOException e) {
            throw new BadInputException(file + ": cannot be read: " + ErrorText.cause(e));
        }
    }

    /** For a stream, whose size is not known beforehand. */
    public static String read(String name, InputStream in, int maxMebibytes) throws IOException {
        byte[] bytes = in.readNBytes((maxMebibytes << 20) + 1);
        requireWithin(name, bytes.length, maxMebibytes);
        return decode(name, bytes);
    }

    private static void requireWithin(String name, long bytes, int maxMebibytes) {
        if (bytes > maxMebibytes << 20) {
            throw new BadInputException(name + ": is larger than the limit of " + maxMebibytes + " MiB");
        }
    }

    /** The text, with "\n" for every line end and no byte-order mark. */
    public static String decode(String name, byte[] bytes) {
        Charset charset = charset(bytes);
        CharBuffer out = CharBuffer.allocate(bytes.length);
        CoderResult result = charset.newDecoder().decode(ByteBuffer.wrap(bytes), out, true);
        String text = out.flip().toString().replace("\r\n", "\n").replace('\r', '\n');
        if (result.isError()) {
            long line = 1 + text.chars().filter(c -> c == '\n').count();
            throw new BadInputException(name + ":" + line + ": is not valid " + charset + "; save the file as UTF-8");
        }
        int start = 0;
        while (text.startsWith("\uFEFF", start)) {
            start++;
        }
        // DOS programs end a file with Ctrl-Z.
        return text.substring(start, text.length() - (text.endsWith("\u001a") ? 1 : 0));
    }

    private static Charset charset(byte[] bytes) {
        if (bytes.length < 2) {
            return UTF_8;
        }
        boolean wide = bytes.length >= 4 && bytes.length % 4 == 0;
        if (wide && bytes[0] == 0 && bytes[1] == 0) {
            return Charset.forName("UTF-32BE");
        }
        if (wide && bytes[2] == 0 && bytes[3] == 0) {
            return Charset.forName("UTF-32LE");
        }
        // Without a mark, UTF-16 shows by the zero byte in its first character, which is ASCII in these files.
        if (bytes[0] == 0 || (bytes[0] == (byte) 0xfe && bytes[1] == (byte) 0xff)) {
            return UTF_16BE;
        }
        return bytes[1] == 0 || (bytes[0] == (byte) 0xff && bytes[1] == (byte) 0xfe) ? UTF_16LE : UTF_8;
    }
}
