package io.whittled.broker;

import io.whittled.log.Throttle;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.activemq.artemis.api.core.ActiveMQException;
import org.apache.activemq.artemis.api.core.QueueConfiguration;
import org.apache.activemq.artemis.api.core.SimpleString;
import org.apache.activemq.artemis.core.protocol.mqtt.MQTTUtil;
import org.apache.activemq.artemis.core.security.SecurityAuth;
import org.apache.activemq.artemis.core.server.Queue;
import org.apache.activemq.artemis.core.server.plugin.ActiveMQServerQueuePlugin;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps Artemis's queues within bounds. It makes one for each subscription, and one for each retained topic. */
final class Queues implements ActiveMQServerQueuePlugin {
    static final int MOST_RETAINED = 2500;

    private static final Logger LOG = LoggerFactory.getLogger(Queues.class);
    private static final long BACKLOG_BYTES = 256 << 10;

    private final Set<Queue> subscriptions = ConcurrentHashMap.newKeySet();
    private final Set<Queue> retained = ConcurrentHashMap.newKeySet();
    private final Throttle full = new Throttle(LOG);
    private final Throttle shedding = new Throttle(LOG);

    /** Nothing is kept for a client that is away: a grant would be stale by its return. */
    @Override
    public void beforeCreateQueue(QueueConfiguration queue) throws ActiveMQException {
        if (!isRetained(queue.getName())) {
            queue.setPurgeOnNoConsumers(true);
        } else if (retained.size() >= MOST_RETAINED) {
            full.warn(() -> "the embedded broker holds " + MOST_RETAINED
                    + " retained topics, and hangs up on a client that sends another; set mqtt.url for a larger cell");
            throw new ActiveMQException("too many retained topics");
        }
    }

    @Override
    public void afterCreateQueue(Queue queue) {
        (isRetained(queue.getName()) ? retained : subscriptions).add(queue);
    }

    @Override
    public void afterDestroyQueue(
            Queue queue, SimpleString address, SecurityAuth session, boolean check, boolean remove, boolean delete) {
        subscriptions.remove(queue);
        retained.remove(queue);
    }

    /** Drops what waits for clients that are far behind. Once its memory is full, Artemis would drop everyone's messages. */
    void shedBacklogs() {
        for (Queue queue : subscriptions) {
            try {
                if (queue.getPersistentSize() > BACKLOG_BYTES && queue.deleteAllReferences() > 0) {
                    shedding.warn(
                            () -> "the embedded broker dropped the backlog of a subscriber that is not keeping up");
                }
            } catch (Exception gone) {
                LOG.debug("a backlog could not be dropped: {}", gone.toString());
            }
        }
    }

    private static boolean isRetained(SimpleString queue) {
        return queue.toString().startsWith(MQTTUtil.MQTT_RETAIN_ADDRESS_PREFIX);
    }
}
