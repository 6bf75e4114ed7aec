package io.whittled.daemon.serve.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.QueryStringDecoder;
import io.whittled.daemon.input.ErrorText;
import io.whittled.daemon.slot.Event;
import io.whittled.daemon.slot.Member;
import io.whittled.daemon.slot.Served;
import io.whittled.daemon.telemetry.Rejection;
import java.io.IOException;
import java.io.InputStream;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The routes. */
final class HttpRoutes {
    private static final Logger LOG = LoggerFactory.getLogger(HttpRoutes.class);
    private static final Pattern NODE = Pattern.compile("/api/v1/nodes/([^/]+)(/reading)?");
    private static final Pattern ASSET = Pattern.compile("/page/([a-z-]+\\.(css|js|svg))");
    private static final Map<String, String> TYPES = Map.of(
            "html",
            "text/html; charset=utf-8",
            "css",
            "text/css; charset=utf-8",
            "js",
            "text/javascript; charset=utf-8",
            "svg",
            "image/svg+xml");

    private final HttpSources sources;
    private final NodePager pages;
    private final PrometheusPages scrapes;
    private final NodesApi nodes;

    HttpRoutes(HttpSources sources, Executor thread) {
        this.sources = sources;
        pages = new NodePager(sources.cell().loop(), thread);
        scrapes = new PrometheusPages(sources, pages);
        nodes = new NodesApi(sources, pages);
    }

    /** A request that is {@code crossSite} is served, but never counts as a query. */
    CompletableFuture<HttpReply> get(String uri, String host, boolean crossSite) {
        try {
            return route(
                    QueryStringDecoder.builder().semicolonIsNormalChar(true).build(uri), host, crossSite);
        } catch (IllegalArgumentException e) {
            return HttpReply.text(HttpResponseStatus.BAD_REQUEST, ErrorText.printable(String.valueOf(e.getMessage())))
                    .now();
        }
    }

    static HttpReply failure(Throwable failure) {
        Throwable cause = failure instanceof CompletionException ? failure.getCause() : failure;
        if (cause instanceof TimeoutException || cause instanceof RejectedExecutionException) {
            return HttpReply.text(
                    HttpResponseStatus.SERVICE_UNAVAILABLE, "the daemon is too busy, or its slot loop has stopped");
        }
        LOG.error("an HTTP request failed", cause);
        return HttpReply.text(HttpResponseStatus.INTERNAL_SERVER_ERROR, "the request failed; the log says why");
    }

    private CompletableFuture<HttpReply> route(QueryStringDecoder uri, String host, boolean crossSite) {
        String path = uri.rawPath();
        Map<String, String> params = new HashMap<>();
        uri.parameters().forEach((name, values) -> params.put(name, values.get(0)));
        Matcher node = NODE.matcher(path);
        if (node.matches()) {
            // In a path, + is itself and not a space.
            String id = QueryStringDecoder.decodeComponent(node.group(1).replace("+", "%2B"), UTF_8);
            return withMember(
                    id,
                    node.group(2) == null
                            ? nodes::one
                            : member -> ask(
                                    member,
                                    crossSite,
                                    served -> HttpReply.ok(
                                            HttpReply.JSON,
                                            served.answer(params.get("id")).toBytes())));
        }
        Matcher asset = ASSET.matcher(path);
        if (asset.matches()) {
            return resource(asset.group(1), asset.group(2)).now();
        }
        return switch (path) {
            case "/" -> resource("index.html", "html").now();
            case "/-/healthy" -> health(null).now();
            case "/-/ready" -> health(sources.problem().get()).now();
            case "/metrics" -> scrapes.metrics();
            case "/sd" -> scrapes.targets(host);
            case "/probe" ->
                params.containsKey("node")
                        ? withMember(params.get("node"), member -> ask(member, crossSite, PrometheusPages::probe))
                        : HttpReply.text(HttpResponseStatus.BAD_REQUEST, "name a node, as in /probe?node=boiler")
                                .now();
            case "/api/v1/nodes" -> nodes.all();
            case "/api/v1/search" -> nodes.search(params);
            case "/api/v1/cell" ->
                pages.settle(sources.cell().loop().recent())
                        .thenApply(recent -> HttpReply.ok(HttpReply.JSON, CellJson.of(sources, recent)));
            default ->
                HttpReply.text(HttpResponseStatus.NOT_FOUND, "there is no such page")
                        .now();
        };
    }

    private HttpReply health(@Nullable String problem) {
        String why = sources.cell().loop().healthy() ? problem : "the slot loop has stalled";
        return why == null
                ? HttpReply.text(HttpResponseStatus.OK, "ok")
                : HttpReply.text(HttpResponseStatus.SERVICE_UNAVAILABLE, why);
    }

    private CompletableFuture<HttpReply> withMember(String id, Function<Member, CompletableFuture<HttpReply>> reply) {
        Member member = sources.cell().roster().get(id);
        return member == null ? NodesApi.unknown(id).now() : reply.apply(member);
    }

    private CompletableFuture<HttpReply> ask(Member member, boolean crossSite, Function<Served, HttpReply> reply) {
        if (crossSite) {
            return pages.settle(sources.cell().loop().entries(List.of(member)))
                    .thenApply(found -> reply.apply(new Served(
                            member.id(), found.isEmpty() ? null : found.get(0).reading())));
        }
        CompletableFuture<Served> served = new CompletableFuture<>();
        if (!sources.cell()
                .loop()
                .offer(new Event.Asked(member, sources.cell().loop().clock().now(), 0, served::complete))) {
            sources.cell()
                    .meters()
                    .reject(Rejection.OVERLOAD, member.id(), () -> "queries come faster than the slot loop takes them");
            served.completeExceptionally(new RejectedExecutionException());
        }
        return pages.settle(served).thenApply(reply);
    }

    private static HttpReply resource(String name, String type) {
        try (InputStream in = HttpRoutes.class.getResourceAsStream("page/" + name)) {
            return in == null
                    ? HttpReply.text(HttpResponseStatus.NOT_FOUND, "there is no such page")
                    : HttpReply.ok(requireNonNull(TYPES.get(type)), in.readAllBytes());
        } catch (IOException e) {
            return failure(e);
        }
    }
}
