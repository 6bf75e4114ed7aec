package io.whittled.daemon.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.security.MessageDigest;

/** A password. It prints as a mask, so that no log, error or record can show it by accident. */
public record Secret(String reveal) {
    /** Compares in a time that does not depend on where the two differ. */
    public boolean matches(String offered) {
        return MessageDigest.isEqual(offered.getBytes(UTF_8), reveal.getBytes(UTF_8));
    }

    @Override
    public String toString() {
        return "(secret)";
    }
}
