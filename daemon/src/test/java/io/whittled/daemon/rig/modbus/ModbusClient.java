package io.whittled.daemon.rig.modbus;

import static org.assertj.core.api.Assertions.assertThat;

import io.whittled.daemon.rig.Web;
import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.util.HexFormat;

/** A Modbus TCP client that sends whatever bytes it is given. PDUs are written in hexadecimal. */
public final class ModbusClient implements AutoCloseable {
    /** One frame from the server. */
    public record Answer(int transaction, int unit, String pdu) {}

    private final Socket socket;
    private final DataInputStream in;
    private int transaction;

    public ModbusClient(int port) throws IOException {
        socket = new Socket(InetAddress.getLoopbackAddress(), port);
        socket.setTcpNoDelay(true);
        socket.setSoTimeout(60_000);
        in = new DataInputStream(new BufferedInputStream(socket.getInputStream()));
    }

    public static int proxyPort(Web daemon) throws IOException, InterruptedException {
        return Web.json(daemon.get("/api/v1/cell").body())
                .at("/modbus/proxy/port")
                .asInt();
    }

    public static byte[] frame(int transaction, int unit, byte[] pdu) {
        return ByteBuffer.allocate(7 + pdu.length)
                .putInt(transaction << 16)
                .putShort((short) (pdu.length + 1))
                .put((byte) unit)
                .put(pdu)
                .array();
    }

    public static byte[] frame(int transaction, int unit, String pdu) {
        return frame(transaction, unit, HexFormat.of().parseHex(pdu));
    }

    public static String read(int function, int address, int count) {
        return "%02x%04x%04x".formatted(function, address, count);
    }

    /** The reply to a read of holding registers whose values count up from {@code first}. */
    public static String counting(int first, int count) {
        StringBuilder pdu = new StringBuilder("03%02x".formatted(2 * count));
        for (int i = 0; i < count; i++) {
            pdu.append("%04x".formatted((first + i) & 0xFFFF));
        }
        return pdu.toString();
    }

    public Socket socket() {
        return socket;
    }

    public String ask(int unit, String pdu) throws IOException {
        send(unit, pdu);
        Answer answer = next();
        assertThat(answer.transaction).isEqualTo(transaction);
        assertThat(answer.unit).isEqualTo(unit);
        return answer.pdu;
    }

    public String holding(int unit, int address, int count) throws IOException {
        return ask(unit, read(3, address, count));
    }

    /** Transactions are numbered from 1. */
    public void send(int unit, String pdu) throws IOException {
        transaction = (transaction + 1) & 0xFFFF;
        sendBytes(frame(transaction, unit, pdu));
    }

    public void sendBytes(byte[] bytes) throws IOException {
        socket.getOutputStream().write(bytes);
    }

    public Answer next() throws IOException {
        int answered = in.readUnsignedShort();
        assertThat(in.readShort()).isZero();
        byte[] pdu = new byte[in.readUnsignedShort() - 1];
        int unit = in.readUnsignedByte();
        in.readFully(pdu);
        return new Answer(answered, unit, HexFormat.of().formatHex(pdu));
    }

    /** Waits for the server to close the connection, and says whether it sent nothing first. */
    public boolean isClosedByServer() throws IOException {
        try {
            return in.read() < 0;
        } catch (SocketException reset) {
            return true;
        }
    }

    @Override
    public void close() throws IOException {
        socket.close();
    }
}
