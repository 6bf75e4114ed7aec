package io.whittled.daemon.serve.http;

import io.netty.handler.codec.http.HttpRequest;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * A request, with what its connection knows.
 *
 * @param host the address by which the client reached this server
 * @param onLeave takes what to do if the client closes its side before the reply
 */
record HttpCall(HttpRequest request, Supplier<String> host, Consumer<Runnable> onLeave) {}
