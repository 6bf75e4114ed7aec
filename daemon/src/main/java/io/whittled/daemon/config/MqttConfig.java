package io.whittled.daemon.config;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * How to reach the broker.
 *
 * @param endpoint null for the embedded broker
 * @param tls null for plain TCP
 * @param clientId null for one that is new with each run
 */
public record MqttConfig(
        @Nullable Endpoint endpoint,
        @Nullable Tls tls,
        @Nullable Login login,
        @Nullable String clientId,
        Duration connectTimeout) {
    static final Duration PLAIN_TIMEOUT = Duration.ofSeconds(2);
    static final Duration TLS_TIMEOUT = Duration.ofSeconds(10);

    /** For a broker on this machine. One that has only just started can take seconds over its first client. */
    public static MqttConfig plain(Endpoint endpoint, @Nullable Login login) {
        return new MqttConfig(endpoint, null, login, null, Duration.ofSeconds(20));
    }

    /** The broker's URL, which never holds a password. */
    public String url() {
        return (tls == null ? "tcp://" : "ssl://") + endpoint;
    }
}
