package io.whittled.bench;

import com.digitalpetri.modbus.pdu.ReadInputRegistersRequest;
import com.digitalpetri.modbus.pdu.ReadInputRegistersResponse;
import com.digitalpetri.modbus.server.ModbusRequestContext;
import com.digitalpetri.modbus.server.ModbusServices;
import com.digitalpetri.modbus.server.ModbusTcpServer;
import com.digitalpetri.modbus.tcp.server.NettyTcpServerTransport;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/** The Modbus library's own server, which answers every read of input registers with zeros. Its argument is its port. */
public final class BareModbusServer implements ModbusServices {
    private static final class CallingThread extends ThreadPoolExecutor {
        CallingThread() {
            super(0, 1, 0, TimeUnit.SECONDS, new SynchronousQueue<>());
        }

        @Override
        public void execute(Runnable work) {
            work.run();
        }
    }

    private BareModbusServer() {}

    public static void main(String[] args) throws ExecutionException, InterruptedException {
        NettyTcpServerTransport transport = NettyTcpServerTransport.create(config -> {
            config.bindAddress = "127.0.0.1";
            config.port = Integer.parseInt(args[0]);
            // By default each request goes to another thread and back, which would flatter the proxy.
            config.executor = new CallingThread();
        });
        ModbusTcpServer.create(transport, new BareModbusServer()).start();
        Thread.currentThread().join();
    }

    @Override
    public ReadInputRegistersResponse readInputRegisters(
            ModbusRequestContext context, int unitId, ReadInputRegistersRequest request) {
        return new ReadInputRegistersResponse(new byte[2 * request.quantity()]);
    }
}
