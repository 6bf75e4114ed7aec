package io.whittled.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.util.function.BiConsumer;

/** The least of MQTT 3.1.1 that can publish and subscribe, so that making the load leaves the cores to what is measured. */
final class LeanClient implements AutoCloseable {
    private final Socket socket;
    private final OutputStream out;

    /** Connects, and gives each message on these filters to {@code receiver}, on a thread of its own. */
    LeanClient(int port, BiConsumer<String, String> receiver, String... filters) throws IOException {
        socket = new Socket(InetAddress.getLoopbackAddress(), port);
        socket.setTcpNoDelay(true);
        out = new BufferedOutputStream(socket.getOutputStream(), 1 << 16);
        packet(0x10, text("MQTT"), new byte[] {4, 2, 0, 0}, text(""));
        for (String filter : filters) {
            packet(0x82, new byte[] {0, 1}, text(filter), new byte[] {0});
        }
        flush();
        Thread reader = new Thread(() -> read(receiver), "lean-client");
        reader.setDaemon(true);
        reader.start();
    }

    /** Queues a message. It goes at the next {@link #flush}, or when the receiver has caught up. */
    void publish(String topic, String payload) {
        packet(0x30, text(topic), payload.getBytes(UTF_8));
    }

    synchronized void flush() {
        try {
            out.flush();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Override
    public void close() throws IOException {
        socket.close();
    }

    private synchronized void packet(int type, byte[]... parts) {
        int length = 0;
        for (byte[] part : parts) {
            length += part.length;
        }
        try {
            out.write(type);
            for (; length > 127; length >>= 7) {
                out.write((length & 127) | 128);
            }
            out.write(length);
            for (byte[] part : parts) {
                out.write(part);
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static byte[] text(String text) {
        byte[] bytes = text.getBytes(UTF_8);
        return ByteBuffer.allocate(2 + bytes.length)
                .putShort((short) bytes.length)
                .put(bytes)
                .array();
    }

    private void read(BiConsumer<String, String> receiver) {
        try {
            java.io.DataInputStream in = new java.io.DataInputStream(new BufferedInputStream(socket.getInputStream()));
            while (true) {
                int type = in.readUnsignedByte();
                int length = 0;
                for (int shift = 0, digit = 128; digit >= 128; shift += 7) {
                    digit = in.readUnsignedByte();
                    length |= (digit & 127) << shift;
                }
                byte[] body = in.readNBytes(length);
                if (type >> 4 == 3) {
                    int topicLength = ByteBuffer.wrap(body).getShort();
                    receiver.accept(
                            new String(body, 2, topicLength, UTF_8),
                            new String(body, 2 + topicLength, length - 2 - topicLength, UTF_8));
                }
                if (in.available() == 0) {
                    flush();
                }
            }
        } catch (IOException | UncheckedIOException closed) {
            // The benchmark is over.
        }
    }
}
