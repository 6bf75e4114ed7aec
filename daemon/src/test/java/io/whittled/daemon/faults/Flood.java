package io.whittled.daemon.faults;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.Socket;
import java.util.concurrent.locks.LockSupport;

/** Publishes 50,000 messages a second, ten times the rated load. It writes MQTT 3.1.1 itself: Paho is not that fast. */
final class Flood {
    private static final long NANOS_A_MESSAGE = 20_000;

    private Flood() {}

    /** The port, the number of messages, a topic in which %d is the message's number, and the payload. */
    public static void main(String[] args) throws IOException {
        try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), Integer.parseInt(args[0]))) {
            OutputStream out = new BufferedOutputStream(socket.getOutputStream());
            out.write(new byte[] {0x10, 12, 0, 4, 'M', 'Q', 'T', 'T', 4, 2, 0, 0, 0, 0});
            byte[] payload = args[3].getBytes(UTF_8);
            long start = System.nanoTime();
            for (int i = 0; i < Integer.parseInt(args[1]); i++) {
                byte[] topic = args[2].replace("%d", Integer.toString(i)).getBytes(UTF_8);
                out.write(new byte[] {0x30, (byte) (2 + topic.length + payload.length), 0, (byte) topic.length});
                out.write(topic);
                out.write(payload);
                if (i % 100 == 0) {
                    LockSupport.parkNanos(start + i * NANOS_A_MESSAGE - System.nanoTime());
                }
            }
            // The answer to a ping shows that the broker has read it all.
            out.write(new byte[] {(byte) 0xc0, 0});
            out.flush();
            if (socket.getInputStream().readNBytes(6).length < 6) {
                throw new IOException("the broker hung up");
            }
        }
    }
}
