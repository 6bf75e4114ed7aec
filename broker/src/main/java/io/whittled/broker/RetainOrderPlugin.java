package io.whittled.broker;

import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.apache.activemq.artemis.api.core.Message;
import org.apache.activemq.artemis.core.protocol.mqtt.MQTTUtil;
import org.apache.activemq.artemis.core.server.ActiveMQServer;
import org.apache.activemq.artemis.core.server.Queue;
import org.apache.activemq.artemis.core.server.ServerConsumer;
import org.apache.activemq.artemis.core.server.ServerSession;
import org.apache.activemq.artemis.core.server.plugin.ActiveMQServerConsumerPlugin;
import org.apache.activemq.artemis.core.server.plugin.ActiveMQServerMessagePlugin;
import org.apache.activemq.artemis.core.transaction.Transaction;
import org.apache.activemq.artemis.core.transaction.TransactionOperationAbstract;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Holds a new subscription's replay until the retained messages under way are stored. Artemis 2.57 routes such a message
 * first and stores it later, so a client that subscribed in between would get it neither live nor replayed.
 */
final class RetainOrderPlugin implements ActiveMQServerMessagePlugin, ActiveMQServerConsumerPlugin {
    private static final long MAX_WAIT_SECONDS = 5;
    private static final long NO_MESSAGE = -1;

    private final ActiveMQServer server;

    /** At most one for each thread of the broker. */
    private final Set<CountDownLatch> underWay = ConcurrentHashMap.newKeySet();

    RetainOrderPlugin(ActiveMQServer server) {
        this.server = server;
    }

    @Override
    public void beforeSend(
            ServerSession session, @Nullable Transaction tx, Message message, boolean direct, boolean noQueue) {
        if (tx == null || !message.getBooleanProperty(MQTTUtil.MQTT_MESSAGE_RETAIN_KEY)) {
            return;
        }
        String store = MQTTUtil.MQTT_RETAIN_ADDRESS_PREFIX + message.getAddress();
        CountDownLatch stored = new CountDownLatch(1);
        underWay.add(stored);
        tx.afterStore(new TransactionOperationAbstract() {
            @Override
            public void afterCommit(Transaction committed) {
                settle(store);
                end(stored);
            }

            @Override
            public void afterRollback(Transaction rolledBack) {
                end(stored);
            }
        });
    }

    /** By now the subscription gets what is routed, and its replay is next. */
    @Override
    public void afterCreateConsumer(ServerConsumer consumer) {
        try {
            for (CountDownLatch stored : List.copyOf(underWay)) {
                if (!stored.await(MAX_WAIT_SECONDS, TimeUnit.SECONDS)) {
                    end(stored);
                }
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    /** A replay misses a message until another thread has taken it in. Any deletion takes it in at once. */
    private void settle(String store) {
        try {
            Queue queue = server.locateQueue(store);
            if (queue != null) {
                queue.deleteReference(NO_MESSAGE);
            }
        } catch (Exception gone) {
            LoggerFactory.getLogger(RetainOrderPlugin.class).debug("a retained message is gone: {}", gone.toString());
        }
    }

    private void end(CountDownLatch stored) {
        underWay.remove(stored);
        stored.countDown();
    }
}
