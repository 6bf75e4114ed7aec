package io.whittled.bench;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;

/** Nodes n-1 to n-N of one cell, and a consumer that waits for them and checks each answer against the truth. */
final class WaitingConsumers implements AutoCloseable {
    private static final long MAX_AGE_MILLIS = 500;

    private final ObjectMapper json = new ObjectMapper();
    private final Map<String, Long> askedMillis = new ConcurrentHashMap<>();
    private final AtomicLong repeated = new AtomicLong();
    private final AtomicLong tooFresh = new AtomicLong();
    private final String prefix;
    private final LeanClient nodes;
    private final LeanClient consumer;
    private long asked;

    WaitingConsumers(int port, String cell) throws IOException {
        prefix = "whittled/" + cell + "/";
        nodes = new LeanClient(port, this::granted, prefix + "grant/+");
        consumer = new LeanClient(port, (topic, payload) -> answered(payload), prefix + "answer/c");
    }

    void ask(int node) {
        String id = Long.toString(asked++);
        askedMillis.put(id, millis());
        consumer.publish(
                prefix + "query/n-" + node,
                "{\"from\":\"c\",\"id\":\"" + id + "\",\"max_age_ms\":" + MAX_AGE_MILLIS + ",\"wait_ms\":2000}");
        consumer.flush();
    }

    void report(Table table) {
        table.note("soak: queries that may wait", (double) asked, "");
        table.atMost("soak: those with no answer", askedMillis.size(), 0, "");
        table.atMost("soak: those with two", (double) repeated.get(), 0, "");
        table.atMost("soak: those answered as fresher than they were", (double) tooFresh.get(), 0, "");
    }

    @Override
    public void close() throws IOException {
        nodes.close();
        consumer.close();
    }

    private void granted(String topic, String payload) {
        String slot = payload.substring(payload.indexOf(':') + 1, payload.indexOf(','));
        nodes.publish(topic.replace("/grant/", "/update/"), "{\"grant_slot\":" + slot + ",\"taken\":" + millis() + "}");
    }

    private void answered(String payload) {
        try {
            JsonNode answer = json.readTree(payload);
            Long at = askedMillis.remove(answer.path("id").asText());
            if (at == null) {
                repeated.incrementAndGet();
            } else if (answer.hasNonNull("reading")) {
                // The answer left after the query did, so the reading was at least this old. Both sides round down.
                long leastAge = at - answer.at("/reading/taken").asLong() - 2;
                boolean wrong = answer.path("age_ms").asLong() < leastAge
                        || (!answer.has("stale") && leastAge > MAX_AGE_MILLIS);
                tooFresh.addAndGet(wrong ? 1 : 0);
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static long millis() {
        return System.nanoTime() / 1_000_000;
    }
}
