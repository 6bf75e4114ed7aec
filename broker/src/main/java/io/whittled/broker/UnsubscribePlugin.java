package io.whittled.broker;

import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.activemq.artemis.core.server.ServerConsumer;
import org.apache.activemq.artemis.core.server.plugin.ActiveMQServerConsumerPlugin;

/**
 * Lets a delivery finish before its subscription is closed. On UNSUBSCRIBE, Artemis 2.57 holds the consumer's monitor
 * while it waits for the delivery, and a QoS 0 delivery needs that monitor to finish. The client then hangs for 30 s.
 *
 * <p>Artemis calls this plugin with the monitor held, so only {@code wait} can give it up. Another thread meanwhile stops
 * the consumer, which returns once nothing is being delivered.
 */
final class UnsubscribePlugin implements ActiveMQServerConsumerPlugin {
    /** A thread for each caller that is waiting. The broker's own pool will not do: the callers may fill it. */
    private final Executor helpers = Executors.newCachedThreadPool(task -> {
        Thread thread = new Thread(task, "unsubscribing");
        thread.setDaemon(true);
        return thread;
    });

    @Override
    public void beforeCloseConsumer(ServerConsumer consumer, boolean failed) {
        AtomicBoolean stopped = new AtomicBoolean();
        helpers.execute(() -> {
            try {
                consumer.setStarted(false);
            } finally {
                synchronized (consumer) {
                    stopped.set(true);
                    consumer.notifyAll();
                }
            }
        });
        synchronized (consumer) {
            try {
                while (!stopped.get()) {
                    consumer.wait();
                }
            } catch (InterruptedException e) {
                Thread.currentThread().interrupt();
            }
        }
    }
}
