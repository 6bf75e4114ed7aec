package io.whittled.daemon.faults;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;

/** A TCP relay on loopback that can go dead without a reset, as a pulled cable does. */
final class Wire implements AutoCloseable {
    private final ServerSocket listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
    private final Queue<Socket> sockets = new ConcurrentLinkedQueue<>();
    private final AtomicInteger era = new AtomicInteger();

    Wire(int targetPort) throws IOException {
        background(() -> {
            while (true) {
                Socket near = listener.accept();
                Socket far = new Socket(InetAddress.getLoopbackAddress(), targetPort);
                sockets.addAll(List.of(near, far));
                int born = era.get();
                background(() -> relay(near, far, born));
                background(() -> relay(far, near, born));
            }
        });
    }

    String url() {
        return "tcp://127.0.0.1:" + listener.getLocalPort();
    }

    /** Cuts the wire, or mends it. A connection that has been cut stays silent for ever. */
    void toggle() {
        era.incrementAndGet();
    }

    @Override
    public void close() throws IOException {
        listener.close();
        for (Socket socket : sockets) {
            socket.close();
        }
    }

    private void relay(Socket from, Socket to, int born) throws IOException {
        to.setTcpNoDelay(true);
        byte[] buffer = new byte[8192];
        for (int count; (count = from.getInputStream().read(buffer)) > 0 && born % 2 == 0 && era.get() == born; ) {
            to.getOutputStream().write(buffer, 0, count);
        }
    }

    private interface Work {
        void run() throws IOException;
    }

    private static void background(Work work) {
        Thread thread = new Thread(() -> {
            try {
                work.run();
            } catch (IOException closed) {
                // The wire or one of its ends has been closed.
            }
        });
        thread.setDaemon(true);
        thread.start();
    }
}
