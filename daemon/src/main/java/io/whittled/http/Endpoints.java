package io.whittled.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.QueryStringDecoder;
import io.whittled.input.Words;
import io.whittled.loop.Event;
import io.whittled.loop.Member;
import io.whittled.metrics.Rejection;
import java.io.IOException;
import java.io.InputStream;
import java.util.HashMap;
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
final class Endpoints {
    private static final Logger LOG = LoggerFactory.getLogger(Endpoints.class);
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

    private final Sources sources;
    private final Pages pages;
    private final Scrapes scrapes;
    private final NodesApi nodes;

    Endpoints(Sources sources, Executor thread) {
        this.sources = sources;
        pages = new Pages(sources.loop(), thread);
        scrapes = new Scrapes(sources, pages);
        nodes = new NodesApi(sources, pages);
    }

    CompletableFuture<Response> get(String uri, String host) {
        try {
            return route(
                    QueryStringDecoder.builder().semicolonIsNormalChar(true).build(uri), host);
        } catch (IllegalArgumentException e) {
            return Response.text(HttpResponseStatus.BAD_REQUEST, Words.printable(String.valueOf(e.getMessage())))
                    .now();
        }
    }

    static Response failure(Throwable failure) {
        Throwable cause = failure instanceof CompletionException ? failure.getCause() : failure;
        if (cause instanceof TimeoutException || cause instanceof RejectedExecutionException) {
            return Response.text(
                    HttpResponseStatus.SERVICE_UNAVAILABLE, "the daemon is too busy, or its slot loop has stopped");
        }
        LOG.error("an HTTP request failed", cause);
        return Response.text(HttpResponseStatus.INTERNAL_SERVER_ERROR, "the request failed; the log says why");
    }

    private CompletableFuture<Response> route(QueryStringDecoder uri, String host) {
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
                                    served -> Response.ok(
                                            Response.JSON,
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
                        ? withMember(params.get("node"), member -> ask(member, Scrapes::probe))
                        : Response.text(HttpResponseStatus.BAD_REQUEST, "name a node, as in /probe?node=boiler")
                                .now();
            case "/api/v1/nodes" -> nodes.all();
            case "/api/v1/search" -> nodes.search(params);
            case "/api/v1/cell" ->
                pages.settle(sources.loop().recent())
                        .thenApply(recent -> Response.ok(Response.JSON, CellJson.of(sources, recent)));
            default ->
                Response.text(HttpResponseStatus.NOT_FOUND, "there is no such page")
                        .now();
        };
    }

    private Response health(@Nullable String problem) {
        String why = sources.loop().healthy() ? problem : "the slot loop has stalled";
        return why == null
                ? Response.text(HttpResponseStatus.OK, "ok")
                : Response.text(HttpResponseStatus.SERVICE_UNAVAILABLE, why);
    }

    private CompletableFuture<Response> withMember(String id, Function<Member, CompletableFuture<Response>> reply) {
        Member member = sources.roster().get(id);
        return member == null ? NodesApi.unknown(id).now() : reply.apply(member);
    }

    private CompletableFuture<Response> ask(Member member, Function<Event.Served, Response> reply) {
        CompletableFuture<Event.Served> served = new CompletableFuture<>();
        if (!sources.loop().offer(new Event.Asked(member, sources.loop().clock().now(), 0, served::complete))) {
            sources.meters()
                    .reject(Rejection.OVERLOAD, member.id(), () -> "queries come faster than the slot loop takes them");
            served.completeExceptionally(new RejectedExecutionException());
        }
        return pages.settle(served).thenApply(reply);
    }

    private static Response resource(String name, String type) {
        try (InputStream in = Endpoints.class.getResourceAsStream("page/" + name)) {
            return in == null
                    ? Response.text(HttpResponseStatus.NOT_FOUND, "there is no such page")
                    : Response.ok(requireNonNull(TYPES.get(type)), in.readAllBytes());
        } catch (IOException e) {
            return failure(e);
        }
    }
}
