package io.whittled.roster;

import io.whittled.cell.Cell;
import io.whittled.device.TopicNames;
import io.whittled.device.Wiring;
import io.whittled.loop.Event;
import io.whittled.loop.Member;
import io.whittled.loop.SlotClock;
import io.whittled.loop.SlotLoop;
import io.whittled.metrics.Meters;
import io.whittled.metrics.Rejection;
import io.whittled.protocol.Ids;
import io.whittled.protocol.MalformedMessageException;
import io.whittled.protocol.Presence;
import io.whittled.protocol.Query;
import io.whittled.protocol.Topics;
import io.whittled.protocol.Update;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** Turns messages into events, or counts why not. All parsing happens here, so none of it can hold up a slot. */
public final class Router {
    private static final int MOST_CORRELATION_BYTES = 1024;

    /** Publishes answers. It is called on the slot thread, so it must only queue them. */
    public interface Answerer {
        void answer(String topic, @Nullable String id, byte @Nullable [] correlation, Event.Served served);
    }

    private final Roster roster;
    private final SlotLoop loop;
    private final Topics topics;
    private final Meters meters;
    private final Answerer answerer;
    private final DeviceRouter devices;

    /** Makes a router. {@code wallMillis} serves only to read devices' timestamps. */
    public Router(Roster roster, SlotLoop loop, Meters meters, Answerer answerer, LongSupplier wallMillis) {
        this.roster = roster;
        this.loop = loop;
        this.meters = meters;
        this.answerer = answerer;
        topics = new Topics(roster.config().cell());
        devices = new DeviceRouter(roster, loop.clock(), this, wallMillis);
    }

    public void accept(Incoming message) {
        try {
            Optional<Topics.Address> address = topics.parse(message.topic());
            if (address.isEmpty()) {
                devices.accept(message);
            } else if (address.get().kind() == Topics.Kind.PRESENCE) {
                presence(message, address.get().id());
            } else if (address.get().kind() == Topics.Kind.UPDATE) {
                update(message, address.get().id());
            } else if (address.get().kind() == Topics.Kind.QUERY) {
                query(message, address.get().id());
            }
        } catch (MalformedMessageException e) {
            reject(Rejection.MALFORMED, message, String.valueOf(e.getMessage()));
        }
    }

    void reject(Rejection reason, Incoming message, String why) {
        meters.reject(reason, message.topic(), () -> why);
    }

    /** Whether a message is within the payload limit. If not, it is counted. */
    boolean fits(Incoming message) {
        int limit = roster.config().limits().payloadBytes();
        if (message.payload().length > limit) {
            reject(
                    Rejection.OVERSIZED,
                    message,
                    "it has " + message.payload().length + " bytes, and limits.payload is " + limit);
        }
        return message.payload().length <= limit;
    }

    /** Whether a message can be a reading at all. If not, it is counted. */
    boolean isLive(Incoming message) {
        if (message.payload().length == 0) {
            reject(Rejection.EMPTY, message, "an empty payload only clears a retained message");
        } else if (message.retained()) {
            reject(Rejection.RETAINED, message, "a retained reading may be of any age");
        }
        return message.payload().length > 0 && !message.retained();
    }

    void offer(Event event, Incoming message) {
        if (!loop.offer(event)) {
            reject(Rejection.OVERLOAD, message, "messages come faster than the slot loop takes them");
        }
    }

    private void update(Incoming message, String id) throws MalformedMessageException {
        if (!fits(message) || !isLive(message) || isForeign(message, id)) {
            return;
        }
        OptionalLong named = Update.grantSlot(message.payload());
        SlotClock clock = loop.clock();
        long grantSlot = named.isPresent() ? clock.fromWire(named.getAsLong()) : Cell.UNNAMED;
        if (named.isPresent() && (grantSlot < 0 || grantSlot > clock.slotAt(message.atNanos()))) {
            reject(Rejection.BAD_GRANT_SLOT, message, "this run has not issued the grant_slot " + named.getAsLong());
            return;
        }
        Member member = speaker(message, id, named.isPresent());
        if (member != null) {
            offer(
                    new Event.Updated(
                            member,
                            message.atNanos(),
                            message.payload(),
                            grantSlot,
                            named.isPresent() ? 0 : message.backlogNanos()),
                    message);
        }
    }

    private void presence(Incoming message, String id) throws MalformedMessageException {
        if (!fits(message) || isForeign(message, id)) {
            return;
        }
        Member member = roster.get(id);
        if (message.payload().length == 0) {
            // Clearing a presence is how a node is taken out for good. A configured one goes back to having none.
            if (member != null && !roster.unenrol(member)) {
                offer(new Event.Seen(member, message.atNanos(), true, true), message);
            }
            return;
        }
        boolean online = Presence.parse(message.payload()) == Presence.ONLINE;
        member = online ? speaker(message, id, false) : member;
        if (member != null) {
            offer(new Event.Seen(member, message.atNanos(), online, message.retained()), message);
        } else if (!online) {
            reject(
                    message.retained() ? Rejection.RETAINED : Rejection.UNKNOWN_NODE,
                    message,
                    "no such node is in the cell");
        }
    }

    private void query(Incoming message, String id) throws MalformedMessageException {
        if (!fits(message)) {
            return;
        }
        if (message.retained()) {
            reject(Rejection.RETAINED, message, "a retained query is not being asked now");
            return;
        }
        Query query = Query.parse(message.payload());
        String responseTopic = message.responseTopic();
        byte[] correlation = message.correlation();
        Member member = roster.get(id);
        if (responseTopic != null && !isAnswerTopic(responseTopic)) {
            reject(
                    Rejection.BAD_RESPONSE_TOPIC,
                    message,
                    "the response topic must be under " + topics.prefix(Topics.Kind.ANSWER));
        } else if (correlation != null && correlation.length > MOST_CORRELATION_BYTES) {
            reject(Rejection.OVERSIZED, message, "its correlation data is over " + MOST_CORRELATION_BYTES + " bytes");
        } else if (member == null) {
            reject(Rejection.UNKNOWN_NODE, message, "no such node is in the cell, and a query enrols none");
        } else {
            String to =
                    responseTopic != null ? responseTopic : query.from() == null ? null : topics.answer(query.from());
            offer(
                    new Event.Asked(
                            member,
                            message.atNanos(),
                            to == null
                                    ? 0
                                    : 2
                                                    * (to.length()
                                                            + Objects.requireNonNullElse(query.id(), "")
                                                                    .length())
                                            + (correlation == null ? 0 : correlation.length),
                            to == null ? null : served -> answerer.answer(to, query.id(), correlation, served)),
                    message);
        }
    }

    private boolean isAnswerTopic(String topic) {
        String prefix = topics.prefix(Topics.Kind.ANSWER);
        return topic.startsWith(prefix) && topic.length() > prefix.length() && TopicNames.usable(topic);
    }

    /** A stock device speaks on its own topics. What is left on the native ones under its id is not from it. */
    private boolean isForeign(Incoming message, String id) {
        Member member = roster.get(id);
        Wiring wiring = member == null ? null : member.wiring();
        boolean foreign = wiring != null && !wiring.listensOn(message.topic());
        if (foreign) {
            reject(Rejection.UNMATCHED, message, "the node has a profile, which does not use this topic");
        }
        return foreign;
    }

    /** The member that speaks, enrolled if it is new and may be. If there is none, the message is counted. */
    private @Nullable Member speaker(Incoming message, String id, boolean isReply) throws MalformedMessageException {
        Member member = roster.get(id);
        if (member == null) {
            Optional<String> problem = Ids.problem(id);
            if (problem.isPresent()) {
                throw new MalformedMessageException("the node id " + problem.get());
            }
            if (isReply) {
                // Otherwise a node that was removed while it held a grant would be back with its reply.
                reject(Rejection.UNKNOWN_NODE, message, "no such node is in the cell, and a reply enrols none");
                return null;
            }
            if (!roster.enrols(id)) {
                reject(Rejection.UNKNOWN_NODE, message, "no such node is in the cell, and discovery does not admit it");
                return null;
            }
            member = roster.enrol(id);
        }
        if (member == null) {
            reject(Rejection.NODE_LIMIT, message, "the cell has limits.nodes nodes already");
        } else {
            member.heard(message.atNanos());
        }
        return member;
    }
}
