package io.whittled.daemon.link.mqtt.client;

import static java.util.Objects.requireNonNull;

import io.whittled.daemon.config.Endpoint;
import io.whittled.daemon.config.MqttConfig;
import io.whittled.daemon.config.Tls;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.security.cert.CertificateException;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;

/** The TCP or TLS connection to a broker. It shows when a write is blocked, and can be aborted even then. */
final class BrokerSocket {
    static final byte[] DISCONNECT = {(byte) 0xe0, 0};

    private static final int GOODBYE_MILLIS = 300;

    /** Small, so that a stalled broker blocks the sender soon, not after thousands of stale grants. */
    private static final int SEND_BUFFER_BYTES = 32 << 10;

    private final Socket tcp;
    private final OutputStream out;
    private final InputStream in;

    /** Fair, so that a stream of answers cannot keep grants waiting. */
    private final ReentrantLock turn = new ReentrantLock(true);

    private volatile boolean writing;
    private volatile long writingSince;

    private BrokerSocket(Socket tcp, Socket top) throws IOException {
        this.tcp = tcp;
        this.out = top.getOutputStream();
        this.in = top.getInputStream();
    }

    /** Tries each of the host's addresses in turn. */
    static BrokerSocket open(MqttConfig config) throws IOException {
        Endpoint endpoint = requireNonNull(config.endpoint());
        IOException failure = null;
        for (InetAddress address : InetAddress.getAllByName(endpoint.host())) {
            Socket tcp = new Socket();
            try {
                return new BrokerSocket(tcp, dial(tcp, address, endpoint, config));
            } catch (IOException e) {
                reset(tcp);
                // A broker that answered and then failed says more than an address at which nothing listens.
                failure = failure == null || failure instanceof ConnectException ? e : failure;
            }
        }
        throw requireNonNull(failure);
    }

    InputStream input() {
        return in;
    }

    /** From now on a read fails once nothing has come for this long. */
    void limitSilence(int millis) throws IOException {
        tcp.setSoTimeout(millis);
    }

    /** For how long a write has been blocked, or 0. */
    long blockedNanos() {
        return writing ? System.nanoTime() - writingSince : 0;
    }

    /** Waits until nobody else is writing, and then writes the whole packets that it is given. */
    void write(Supplier<byte[]> packets) throws IOException {
        turn.lock();
        try {
            byte[] bytes = packets.get();
            writingSince = System.nanoTime();
            writing = true;
            out.write(bytes);
            writing = false;
        } finally {
            turn.unlock();
        }
    }

    /** Ends a connection that nobody else is using, so that the broker does not publish the will. */
    void hangUp() {
        try {
            write(() -> DISCONNECT);
            limitSilence(GOODBYE_MILLIS);
            int unused = in.read();
        } catch (IOException notListening) {
            // The abort does the rest.
        }
        abort();
    }

    /** Drops the connection with whatever is still unsent. */
    void abort() {
        reset(tcp);
    }

    /** Connects, and returns the socket to talk through: TLS on top of {@code tcp}, or that itself. */
    private static Socket dial(Socket tcp, InetAddress address, Endpoint endpoint, MqttConfig config)
            throws IOException {
        int timeoutMillis =
                (int) Math.min(Integer.MAX_VALUE, config.connectTimeout().toMillis());
        tcp.setTcpNoDelay(true);
        tcp.setSendBufferSize(SEND_BUFFER_BYTES);
        tcp.connect(new InetSocketAddress(address, endpoint.port()), timeoutMillis);
        if (tcp.getLocalSocketAddress().equals(tcp.getRemoteSocketAddress())) {
            // With nobody listening, Linux now and then connects a socket to itself, and that would hold the port.
            throw new ConnectException("Connection refused");
        }
        Tls tls = config.tls();
        if (tls == null) {
            return tcp;
        }
        tcp.setSoTimeout(timeoutMillis);
        SSLSocket secure =
                (SSLSocket) tls.context().getSocketFactory().createSocket(tcp, endpoint.host(), endpoint.port(), true);
        SSLParameters parameters = secure.getSSLParameters();
        boolean checkedByJava = !endpoint.host().contains("_");
        parameters.setEndpointIdentificationAlgorithm(checkedByJava ? "HTTPS" : null);
        secure.setSSLParameters(parameters);
        secure.startHandshake();
        if (!checkedByJava && !Tls.isFor(endpoint.host(), secure.getSession())) {
            throw new IOException(new CertificateException("No name matching " + endpoint.host() + " found"));
        }
        return secure;
    }

    private static void reset(Socket socket) {
        try (socket) {
            socket.setSoLinger(true, 0);
        } catch (IOException alreadyClosed) {
            // Closed is what was wanted.
        }
    }
}
