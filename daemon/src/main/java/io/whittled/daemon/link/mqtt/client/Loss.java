package io.whittled.daemon.link.mqtt.client;

/** Why a connection ended. {@code cause} is a line for the operator. */
public record Loss(String cause, Kind kind) {
    public enum Kind {
        /** The broker said that something that it was sent is not allowed. */
        DENIED,
        /** The broker gave no reason. Under 3.1.1 it has no other way to deny a message. */
        HUNG_UP,
        OTHER
    }
}
