package io.whittled.daemon.rig.modbus;

import io.whittled.daemon.config.Config;
import io.whittled.daemon.config.ConfigReader;
import io.whittled.daemon.rig.Rig;
import io.whittled.daemon.rig.Web;
import io.whittled.daemon.run.Daemon;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;

/** A daemon in this JVM with a bus, a proxy on a free port, and no broker. */
public record BusCell(Daemon daemon, Web web, int port) implements AutoCloseable {
    /** {@code modbus} is more keys of that section, each after a comma; {@code yaml} is more of the file. */
    public static String text(String url, String modbus, String yaml) {
        return "cell: t\nhttp: {listen: '127.0.0.1:0'}\nmodbus: {url: '" + url + "', listen: '127.0.0.1:0'" + modbus
                + "}\n" + yaml;
    }

    public static Config config(String url, String modbus, String yaml) {
        return ConfigReader.parse(Path.of("cell.yaml"), text(url, modbus, yaml), Map.of());
    }

    /** Returns once the cell is granting. */
    public static BusCell start(String url, String modbus, String yaml) throws IOException, InterruptedException {
        Daemon daemon = Daemon.start(config(url, modbus, yaml));
        Web web = new Web(daemon.url()).awaitReady();
        return new BusCell(daemon, web, ModbusClient.proxyPort(web));
    }

    public ModbusClient client(Rig rig) throws IOException {
        return rig.own(new ModbusClient(port));
    }

    public double answers(String outcome) throws IOException, InterruptedException {
        return web.metric("modbus_proxy_requests_total{outcome=\"" + outcome + "\"}");
    }

    @Override
    public void close() {
        daemon.close();
    }
}
