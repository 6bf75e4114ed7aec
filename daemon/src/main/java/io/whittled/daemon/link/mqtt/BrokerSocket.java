package io.whittled.daemon.link.mqtt;

import static java.util.Objects.requireNonNull;

import io.whittled.daemon.config.Endpoint;
import io.whittled.daemon.config.MqttConfig;
import io.whittled.daemon.config.Tls;
import java.io.ByteArrayOutputStream;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.concurrent.CountDownLatch;
import java.util.function.Supplier;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import org.eclipse.paho.mqttv5.client.internal.NetworkModule;

/**
 * A connection that is opened here and then lent to Paho as its network module. That gives control of what Paho does badly or
 * not at all: Nagle's algorithm, a small send buffer, TLS errors that keep their cause, knowing when a write is
 * blocked, and an abort that works even then.
 */
final class BrokerSocket implements NetworkModule {
    /** Small, so that a stalled broker blocks the sender soon, not after thousands of stale grants. */
    private static final int SEND_BUFFER_BYTES = 32 << 10;

    private final Socket tcp;
    private final OutputStream out;
    private final PacketReader in;
    private final CountDownLatch begun = new CountDownLatch(1);
    private volatile boolean writing;
    private volatile long writingSince;

    private BrokerSocket(Socket tcp, Socket top, MqttSession.Receiver receiver) throws IOException {
        this.tcp = tcp;
        this.out = top.getOutputStream();
        this.in = new PacketReader(afterConnect(top.getInputStream()), receiver);
    }

    /** Tries each of the host's addresses in turn. */
    static BrokerSocket open(MqttConfig config, MqttSession.Receiver receiver) throws IOException {
        Endpoint endpoint = requireNonNull(config.endpoint());
        IOException failure = null;
        for (InetAddress address : InetAddress.getAllByName(endpoint.host())) {
            Socket tcp = new Socket();
            try {
                return new BrokerSocket(tcp, dial(tcp, address, endpoint, config), receiver);
            } catch (IOException e) {
                reset(tcp);
                // A broker that answered and then failed says more than an address at which nothing listens.
                failure = failure == null || failure instanceof ConnectException ? e : failure;
            }
        }
        throw requireNonNull(failure);
    }

    boolean spokeMqtt3() {
        return in.spokeMqtt3();
    }

    /** For how long a write has been blocked, or 0. */
    long blockedNanos() {
        return writing ? System.nanoTime() - writingSince : 0;
    }

    /** Waits until nobody else is writing, and then writes the whole packets that it is given. */
    void write(Supplier<byte[]> packets) throws IOException {
        synchronized (out) {
            byte[] bytes = packets.get();
            begun.countDown();
            writingSince = System.nanoTime();
            writing = true;
            out.write(bytes);
            writing = false;
        }
    }

    /** Drops the connection with whatever is still unsent. */
    void abort() {
        reset(tcp);
        begun.countDown();
    }

    @Override
    public void start() throws IOException {
        // A read must not time out inside a packet. Closing the socket wakes the reader.
        tcp.setSoTimeout(0);
    }

    @Override
    public InputStream getInputStream() {
        return in;
    }

    /** Paho writes a packet in pieces and then flushes. The pieces are gathered, so that no grant comes between them. */
    @Override
    public OutputStream getOutputStream() {
        return new ByteArrayOutputStream() {
            @Override
            public void flush() throws IOException {
                BrokerSocket.this.write(this::toByteArray);
                reset();
                buf = buf.length > SEND_BUFFER_BYTES ? new byte[0] : buf;
            }
        };
    }

    @Override
    public void stop() throws IOException {
        tcp.close();
    }

    @Override
    public String getServerURI() {
        return "tcp://" + tcp.getRemoteSocketAddress();
    }

    /** Paho waits for ever for a reader that ends as soon as it has started, so the reader waits until CONNECT has gone. */
    private InputStream afterConnect(InputStream source) {
        return new FilterInputStream(source) {
            @Override
            public int read(byte[] into, int offset, int length) throws IOException {
                try {
                    begun.await();
                } catch (InterruptedException e) {
                    throw new InterruptedIOException();
                }
                return source.read(into, offset, length);
            }
        };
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
        parameters.setEndpointIdentificationAlgorithm("HTTPS");
        secure.setSSLParameters(parameters);
        secure.startHandshake();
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
