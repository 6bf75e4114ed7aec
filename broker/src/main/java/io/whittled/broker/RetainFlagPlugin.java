package io.whittled.broker;

import org.apache.activemq.artemis.api.core.Message;
import org.apache.activemq.artemis.core.protocol.mqtt.MQTTUtil;
import org.apache.activemq.artemis.core.server.RoutingContext;
import org.apache.activemq.artemis.core.server.plugin.ActiveMQServerMessagePlugin;

/**
 * Clears the mark that a message was published with retain. Artemis 2.57 looks up the subscription of such a message by
 * its topic, finds none if the filter has a wildcard, throws, and loses the message for that MQTT 5 client.
 *
 * <p>The message is still retained, and is flagged when it is replayed. Only the option "retain as published" is lost.
 */
final class RetainFlagPlugin implements ActiveMQServerMessagePlugin {
    @Override
    public void beforeMessageRoute(Message message, RoutingContext context, boolean direct, boolean rejectDuplicates) {
        message.putBooleanProperty(MQTTUtil.MQTT_MESSAGE_RETAIN_KEY, false);
    }
}
