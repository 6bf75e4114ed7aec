package io.whittled.examples;

import io.whittled.protocol.Grant;
import io.whittled.protocol.MalformedMessageException;
import io.whittled.protocol.Presence;
import io.whittled.protocol.Topics;
import io.whittled.protocol.Update;
import java.lang.management.ManagementFactory;
import org.eclipse.paho.mqttv5.client.IMqttToken;
import org.eclipse.paho.mqttv5.client.MqttAsyncClient;
import org.eclipse.paho.mqttv5.client.MqttCallback;
import org.eclipse.paho.mqttv5.client.MqttConnectionOptions;
import org.eclipse.paho.mqttv5.client.MqttDisconnectResponse;
import org.eclipse.paho.mqttv5.client.persist.MemoryPersistence;
import org.eclipse.paho.mqttv5.common.MqttException;
import org.eclipse.paho.mqttv5.common.MqttMessage;
import org.eclipse.paho.mqttv5.common.packet.MqttProperties;

/** A node that reports this machine's load when it is granted. Its arguments are the broker's URL, the cell and its id. */
public final class LoadNode implements MqttCallback {
    private final MqttAsyncClient client;
    private final Topics topics;
    private final String id;

    private LoadNode(MqttAsyncClient client, Topics topics, String id) {
        this.client = client;
        this.topics = topics;
        this.id = id;
    }

    public static void main(String[] args) throws MqttException, InterruptedException {
        if (args.length != 3) {
            System.err.println("usage: LoadNode URL CELL NODE");
            System.exit(2);
        }
        Topics topics = new Topics(args[1]);
        MqttAsyncClient client = new MqttAsyncClient(args[0], args[1] + "-" + args[2], new MemoryPersistence());
        client.setCallback(new LoadNode(client, topics, args[2]));
        MqttConnectionOptions options = new MqttConnectionOptions();
        options.setAutomaticReconnect(true);
        options.setWill(
                topics.presence(args[2]), new MqttMessage(Presence.OFFLINE.toBytes(), 1, true, new MqttProperties()));
        client.connect(options).waitForCompletion();
        Thread.currentThread().join();
    }

    /** At every connect, since Paho does not subscribe again by itself. */
    @Override
    public void connectComplete(boolean reconnect, String uri) {
        try {
            client.subscribe(topics.grant(id), 0);
            client.publish(topics.presence(id), Presence.ONLINE.toBytes(), 1, true);
        } catch (MqttException e) {
            mqttErrorOccurred(e);
        }
    }

    @Override
    public void messageArrived(String topic, MqttMessage message) throws MqttException {
        try {
            Grant grant = Grant.parse(message.getPayload());
            double load = ManagementFactory.getOperatingSystemMXBean().getSystemLoadAverage();
            client.publish(topics.update(id), Update.answering(grant, "{\"load\":" + load + "}"), 0, false);
        } catch (MalformedMessageException e) {
            System.err.println("not a grant: " + e.getMessage());
        }
    }

    @Override
    public void disconnected(MqttDisconnectResponse response) {
        System.err.println("lost the broker");
    }

    @Override
    public void mqttErrorOccurred(MqttException error) {
        System.err.println("MQTT failed: " + error);
    }

    @Override
    public void deliveryComplete(IMqttToken token) {}

    @Override
    public void authPacketArrived(int reasonCode, MqttProperties properties) {}
}
