package io.whittled.daemon.link.mqtt;

import io.whittled.daemon.link.mqtt.routing.MessageRouter;
import io.whittled.daemon.slot.Served;
import io.whittled.daemon.telemetry.Meters;
import io.whittled.daemon.telemetry.Rejection;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.eclipse.paho.mqttv5.common.MqttMessage;
import org.eclipse.paho.mqttv5.common.packet.MqttProperties;
import org.jspecify.annotations.Nullable;

/** Builds and publishes answers on a thread of its own, a few at a time, so that grants never queue behind many. */
final class AnswerPublisher implements MessageRouter.Answerer {
    private static final int MAX_QUEUED = 8192;
    private static final int MAX_QUEUED_BYTES = 16 << 20;
    private static final int MAX_UNWRITTEN = 16;
    private static final long EXPIRY_SECONDS = 10;

    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    private record Job(
            String topic, @Nullable String id, byte @Nullable [] correlation, Served served, long queuedNanos) {
        int bytes() {
            return 2 * topic.length()
                    + (correlation == null ? 0 : correlation.length)
                    + (served.reading() == null ? 0 : served.reading().bytes());
        }
    }

    private final BlockingQueue<Job> queue = new LinkedBlockingQueue<>(MAX_QUEUED);
    private final AtomicLong queuedBytes = new AtomicLong();
    private final AtomicInteger unsent = new AtomicInteger();
    private final MqttLink link;
    private final Meters meters;
    private @Nullable MqttSession session;
    private Semaphore room = new Semaphore(MAX_UNWRITTEN);

    AnswerPublisher(MqttLink link, Meters meters) {
        this.link = link;
        this.meters = meters;
    }

    @Override
    public void answer(String topic, @Nullable String id, byte @Nullable [] correlation, Served served) {
        Job job = new Job(topic, id, correlation, served, System.nanoTime());
        unsent.incrementAndGet();
        if (queuedBytes.get() < MAX_QUEUED_BYTES && queue.offer(job)) {
            queuedBytes.addAndGet(job.bytes());
        } else {
            dropped(job);
        }
    }

    boolean hasUnsent() {
        return unsent.get() > 0;
    }

    /** Runs on the calling thread until that is interrupted. */
    void run() {
        try {
            while (true) {
                Job job = queue.take();
                queuedBytes.addAndGet(-job.bytes());
                // The daemon that runs the cell gives the answer.
                if (link.standby()) {
                    unsent.decrementAndGet();
                } else if (!publish(job)) {
                    dropped(job);
                }
            }
        } catch (InterruptedException stopping) {
            queue.clear();
        }
    }

    @SuppressWarnings("ReferenceEquality") // Each session has its own allowance.
    private boolean publish(Job job) throws InterruptedException {
        MqttSession current = link.session();
        if (current != session) {
            session = current;
            room = new Semaphore(MAX_UNWRITTEN);
        }
        Semaphore allowance = room;

        long patience = job.queuedNanos + TimeUnit.SECONDS.toNanos(1) - System.nanoTime();
        if (current == null || patience < 0 || !allowance.tryAcquire(patience, TimeUnit.NANOSECONDS)) {
            return false;
        }
        MqttProperties properties = new MqttProperties();
        properties.setCorrelationData(job.correlation);
        properties.setMessageExpiryInterval(EXPIRY_SECONDS);
        MqttMessage message = new MqttMessage(
                job.served
                        .after(System.nanoTime() - job.queuedNanos)
                        .answer(job.id)
                        .toBytes(),
                0,
                false,
                properties);
        boolean sent = current.publish(job.topic, message, new PublishListener(refused -> {
            allowance.release();
            unsent.decrementAndGet();
        }));
        if (!sent) {
            allowance.release();
        }
        return sent;
    }

    private void dropped(Job job) {
        unsent.decrementAndGet();
        meters.reject(
                Rejection.ANSWER_DROPPED,
                job.topic,
                () -> "the broker did not take the answer: it is away, too slow, or allows no packet so large");
    }
}
