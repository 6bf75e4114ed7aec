/** Metrics, health, the API and the status page, on one Netty thread that never waits. */
@NullMarked
package io.whittled.daemon.serve.http;

import org.jspecify.annotations.NullMarked;
