package io.whittled.broker;

import io.whittled.daemon.telemetry.ThrottledLog;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.activemq.artemis.api.core.ActiveMQException;
import org.apache.activemq.artemis.api.core.Message;
import org.apache.activemq.artemis.api.core.QueueConfiguration;
import org.apache.activemq.artemis.api.core.SimpleString;
import org.apache.activemq.artemis.core.protocol.mqtt.MQTTUtil;
import org.apache.activemq.artemis.core.security.SecurityAuth;
import org.apache.activemq.artemis.core.server.Queue;
import org.apache.activemq.artemis.core.server.ServerSession;
import org.apache.activemq.artemis.core.server.impl.AddressInfo;
import org.apache.activemq.artemis.core.server.plugin.ActiveMQServerAddressPlugin;
import org.apache.activemq.artemis.core.server.plugin.ActiveMQServerMessagePlugin;
import org.apache.activemq.artemis.core.server.plugin.ActiveMQServerQueuePlugin;
import org.apache.activemq.artemis.core.transaction.Transaction;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps Artemis within the daemon's heap. It makes an address for each topic, and a queue for each subscription and
 * each retained topic. Each takes 10 kB or more, and none counts towards its own limit on memory.
 */
final class QuotaPlugin implements ActiveMQServerQueuePlugin, ActiveMQServerAddressPlugin, ActiveMQServerMessagePlugin {
    static final int MAX_RETAINED = 2500;

    private static final Logger LOG = LoggerFactory.getLogger(QuotaPlugin.class);
    private static final int MAX_ADDRESSES = 11_000;
    private static final int MAX_SUBSCRIPTIONS = 6000;
    private static final long MAX_RETAINED_BYTES = 12 << 20;

    /** A retained message this small always has room, so that presence and clearing go on. */
    private static final int SMALL_BYTES = 1024;

    private static final long BACKLOG_BYTES = 256 << 10;

    private final Set<SimpleString> addresses = ConcurrentHashMap.newKeySet();
    private final Set<Queue> subscriptions = ConcurrentHashMap.newKeySet();
    private final Set<Queue> retained = ConcurrentHashMap.newKeySet();
    private final ThrottledLog full = new ThrottledLog(LOG);
    private final ThrottledLog shedding = new ThrottledLog(LOG);

    @Override
    public void beforeAddAddress(AddressInfo address, boolean reload) throws ActiveMQException {
        if (addresses.size() >= MAX_ADDRESSES && !addresses.contains(address.getName())) {
            throw refusal(MAX_ADDRESSES + " topics in use");
        }
    }

    @Override
    public void afterAddAddress(AddressInfo address, boolean reload) {
        addresses.add(address.getName());
    }

    @Override
    public void afterRemoveAddress(SimpleString name, AddressInfo address) {
        addresses.remove(name);
    }

    @Override
    public void beforeCreateQueue(QueueConfiguration queue) throws ActiveMQException {
        if (isRetained(queue.getName())) {
            // The queue of a topic that was cleared lingers for a while.
            if (retained.size() >= MAX_RETAINED
                    && retained.stream()
                                    .filter(kept -> kept.getMessageCount() > 0)
                                    .count()
                            >= MAX_RETAINED) {
                throw refusal(MAX_RETAINED + " retained topics");
            }
        } else if (subscriptions.size() >= MAX_SUBSCRIPTIONS) {
            throw refusal(MAX_SUBSCRIPTIONS + " subscriptions");
        } else {
            // Nothing is kept for a client that is away: a grant would be stale by its return.
            queue.setPurgeOnNoConsumers(true);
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

    @Override
    public void beforeSend(ServerSession session, Transaction tx, Message message, boolean direct, boolean noQueue)
            throws ActiveMQException {
        if (message.getBooleanProperty(MQTTUtil.MQTT_MESSAGE_RETAIN_KEY)
                && message.getEncodeSize() > SMALL_BYTES
                && retained.stream().mapToLong(Queue::getPersistentSize).sum() > MAX_RETAINED_BYTES) {
            throw refusal((MAX_RETAINED_BYTES >> 20) + " MiB of retained messages");
        }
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

    private ActiveMQException refusal(String what) {
        full.warn(() -> "the embedded broker has " + what + ", and refuses more; set mqtt.url for a larger cell");
        return new ActiveMQException(what);
    }

    private static boolean isRetained(SimpleString queue) {
        return queue.toString().startsWith(MQTTUtil.MQTT_RETAIN_ADDRESS_PREFIX);
    }
}
