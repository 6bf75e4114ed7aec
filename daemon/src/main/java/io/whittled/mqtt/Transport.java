package io.whittled.mqtt;

import static java.util.Objects.requireNonNull;

import io.whittled.config.Endpoint;
import io.whittled.config.MqttConfig;
import io.whittled.config.Tls;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketException;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;

/**
 * A connection that is opened here and then lent to Paho as its socket. That gives control of what Paho does badly or
 * not at all: Nagle's algorithm, a small send buffer, buffered reads, TLS errors that keep their cause, and an abort
 * that works while a write is blocked.
 */
final class Transport extends Socket {
    /** Small, so that a stalled broker blocks the sender soon, not after thousands of stale grants. */
    private static final int SEND_BUFFER_BYTES = 32 << 10;

    private static final int READ_BUFFER_BYTES = 32 << 10;

    /** A CONNACK with no room for properties, which only an MQTT 3 broker sends. */
    private static final int OLD_CONNACK = 0x2002;

    private final Socket tcp;
    private final Socket top;
    private final InputStream in;
    private volatile int firstBytes = -1;

    private Transport(Socket tcp, Socket top) throws IOException {
        this.tcp = tcp;
        this.top = top;
        this.in = new Buffered(top.getInputStream());
    }

    static Transport open(MqttConfig config) throws IOException {
        Endpoint endpoint = requireNonNull(config.endpoint());
        int timeoutMillis =
                (int) Math.min(Integer.MAX_VALUE, config.connectTimeout().toMillis());
        Socket tcp = new Socket();
        try {
            tcp.setTcpNoDelay(true);
            tcp.setSendBufferSize(SEND_BUFFER_BYTES);
            tcp.connect(
                    new InetSocketAddress(InetAddress.getAllByName(endpoint.host())[0], endpoint.port()),
                    timeoutMillis);
            if (tcp.getLocalSocketAddress().equals(tcp.getRemoteSocketAddress())) {
                // With nobody listening, Linux now and then connects a socket to itself, and that would hold the port.
                throw new ConnectException("Connection refused");
            }
            Tls tls = config.tls();
            if (tls == null) {
                return new Transport(tcp, tcp);
            }
            tcp.setSoTimeout(timeoutMillis);
            SSLSocket secure = (SSLSocket)
                    tls.context().getSocketFactory().createSocket(tcp, endpoint.host(), endpoint.port(), true);
            SSLParameters parameters = secure.getSSLParameters();
            parameters.setEndpointIdentificationAlgorithm("HTTPS");
            secure.setSSLParameters(parameters);
            secure.startHandshake();
            return new Transport(tcp, secure);
        } catch (IOException e) {
            reset(tcp);
            throw e;
        }
    }

    boolean spokeMqtt3() {
        return firstBytes == OLD_CONNACK;
    }

    /** Drops the connection with whatever is still unsent. */
    void abort() {
        reset(tcp);
    }

    @Override
    public void connect(java.net.SocketAddress endpoint, int timeout) {
        // It is connected already.
    }

    @Override
    public InputStream getInputStream() {
        return in;
    }

    @Override
    public OutputStream getOutputStream() throws IOException {
        return top.getOutputStream();
    }

    @Override
    public synchronized void setSoTimeout(int timeout) throws SocketException {
        // Paho loses its place if a read times out inside a packet's header. Closing the socket wakes its reader.
        tcp.setSoTimeout(0);
    }

    @Override
    public void shutdownInput() {
        // Paho closes the socket next, and skips that if this throws.
    }

    @Override
    public synchronized void close() throws IOException {
        tcp.close();
    }

    private static void reset(Socket socket) {
        try (socket) {
            socket.setSoLinger(true, 0);
        } catch (IOException alreadyClosed) {
            // Closed is what was wanted.
        }
    }

    @SuppressWarnings("InputStreamSlowMultibyteRead") // The inherited one is buffered.
    private final class Buffered extends BufferedInputStream {
        Buffered(InputStream source) {
            super(source, READ_BUFFER_BYTES);
        }

        @Override
        public synchronized int read() throws IOException {
            int next = super.read();
            if (firstBytes < 0 && next >= 0) {
                firstBytes = next << 8 | (pos < count ? buf[pos] & 0xff : 0);
            }
            return next;
        }

        /** Paho asks before each packet, and the inherited answer costs a system call. */
        @Override
        public synchronized int available() {
            return count - pos;
        }
    }
}
