package io.whittled.daemon.config;

import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A broker's address as users write it. */
public record BrokerUrl(Endpoint endpoint, boolean secure) {
    public static final String FORM =
            "tcp://, mqtt://, ssl:// or mqtts://, then a host and optionally a port, as in tcp://127.0.0.1:1883";

    private static final Pattern URL = Pattern.compile("(?i)(?:tcp|mqtt|(ssl|mqtts))://([^/@:][^/@]*)/?");

    public static Optional<BrokerUrl> parse(String text) {
        Matcher url = URL.matcher(text.strip());
        if (!url.matches()) {
            return Optional.empty();
        }
        boolean secure = url.group(1) != null;
        return Endpoint.parse(url.group(2), secure ? 8883 : 1883)
                .filter(at -> at.port() > 0)
                .map(at -> new BrokerUrl(at, secure));
    }
}
