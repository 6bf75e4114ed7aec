package io.whittled.daemon.link.mqtt.client;

import java.util.List;

/** What a broker sends. Every subscription is at QoS 0, so nothing needs a reply. */
sealed interface Packet permits Message, Packet.ConnAck, Packet.Ack, Packet.Disconnect, Packet.Other {
    /** A reason code from here up is a refusal. */
    int REFUSED = 0x80;

    record ConnAck(int code, BrokerLimits limits) implements Packet {}

    /** The answer to a publish at QoS 1, or to a subscription, which has a reason code for each filter. */
    record Ack(int id, List<Integer> codes) implements Packet {}

    record Disconnect(int code) implements Packet {}

    record Other() implements Packet {}
}
