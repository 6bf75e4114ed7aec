package io.whittled.http;

import io.whittled.cell.NodeState;
import io.whittled.config.Config;
import io.whittled.loop.Event;
import io.whittled.loop.SlotLoop;
import io.whittled.metrics.Exposition;
import io.whittled.metrics.ReadingFields;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.ToDoubleFunction;

/** What Prometheus reads: the daemon's metrics, a target for each node, and each node's reading. */
final class Scrapes {
    private record Series(String name, String type, String help, ToDoubleFunction<SlotLoop.Entry> value) {}

    private static final List<Series> BY_NODE = List.of(
            new Series(
                    "node_age_seconds",
                    "gauge",
                    "Age of the node's newest reading; absent until it is heard.",
                    entry -> entry.ageNanos() < 0 ? Double.NaN : entry.ageNanos() / 1e9),
            new Series(
                    "node_index",
                    "gauge",
                    "The node's weighted index.",
                    entry -> entry.view().index()),
            new Series(
                    "node_unresponsive",
                    "gauge",
                    "1 while the node is unresponsive.",
                    entry -> entry.view().state() == NodeState.UNRESPONSIVE ? 1 : 0),
            new Series("node_grants_total", "counter", "Grants to the node.", entry ->
                    (double) entry.view().grants()),
            new Series("node_updates_total", "counter", "Updates from the node.", entry ->
                    (double) entry.view().updates()),
            new Series("node_queries_total", "counter", "Queries for the node.", entry ->
                    (double) entry.view().queries()));

    private final Sources sources;
    private final Pages pages;

    Scrapes(Sources sources, Pages pages) {
        this.sources = sources;
        this.pages = pages;
    }

    /** The totals are served even when the slot loop cannot give the series by node: that is when they matter most. */
    CompletableFuture<Response> metrics() {
        int limit = sources.roster().config().limits().metricNodes();
        List<SlotLoop.Entry> entries = new ArrayList<>();
        if (limit == 0 || !sources.loop().healthy()) {
            return metrics(entries).now();
        }
        return pages.visit(entry -> entries.add(entry) && entries.size() < limit)
                .handle((done, failure) -> metrics(failure == null ? entries : List.of()));
    }

    CompletableFuture<Response> targets(String host) {
        Config config = sources.roster().config();
        return pages.array((out, entry) -> {
                    out.writeStartObject();
                    out.writeArrayFieldStart("targets");
                    out.writeString(host);
                    out.writeEndArray();
                    out.writeObjectFieldStart("labels");
                    out.writeStringField("__metrics_path__", "/probe");
                    out.writeStringField("__param_node", entry.member().id());
                    if (config.http().tls() != null) {
                        out.writeStringField("__scheme__", "https");
                    }
                    out.writeStringField(
                            "__meta_whittled_profile", entry.member().profile());
                    // Without an instance of its own, every node's series would be the same series.
                    out.writeStringField("instance", entry.member().id());
                    out.writeStringField("node", entry.member().id());
                    out.writeStringField("cell", config.cell());
                    out.writeEndObject();
                    out.writeEndObject();
                })
                .now();
    }

    static Response probe(Event.Served served) {
        Exposition text = new Exposition();
        byte[] reading = served.reading();
        if (reading != null) {
            text.family("reading_age_seconds", "gauge", "Age of the node's newest reading.")
                    .sample(served.ageNanos() / 1e9);
        }
        if (reading != null && !served.expired()) {
            text.family("reading", "gauge", "A number or boolean in the node's newest reading.");
            ReadingFields.of(reading).forEach((field, value) -> text.sample("field", field, value));
        }
        return Response.ok(Exposition.CONTENT_TYPE, text.toBytes());
    }

    private Response metrics(List<SlotLoop.Entry> entries) {
        Exposition text = new Exposition();
        for (Series series : BY_NODE) {
            text.family(series.name, series.type, series.help);
            for (SlotLoop.Entry entry : entries) {
                double value = series.value.applyAsDouble(entry);
                if (!Double.isNaN(value)) {
                    text.sample("node", entry.member().id(), value);
                }
            }
        }
        ByteArrayOutputStream body = new ByteArrayOutputStream();
        try {
            sources.meters().scrape(body);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        body.writeBytes(text.toBytes());
        return Response.ok(Exposition.CONTENT_TYPE, body.toByteArray());
    }
}
