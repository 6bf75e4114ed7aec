package io.whittled.roster;

import io.whittled.cell.Cell;
import io.whittled.config.Discovery;
import io.whittled.device.Heard;
import io.whittled.device.Payload;
import io.whittled.device.TasmotaDiscovery;
import io.whittled.device.Wiring;
import io.whittled.device.ZigbeeDiscovery;
import io.whittled.input.Words;
import io.whittled.loop.Event;
import io.whittled.loop.Member;
import io.whittled.loop.SlotClock;
import io.whittled.metrics.Rejection;
import io.whittled.protocol.MalformedMessageException;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;

/** Reads the messages of stock devices and of their discovery. */
final class DeviceRouter {
    private final Roster roster;
    private final SlotClock clock;
    private final Router router;
    private final LongSupplier wallMillis;

    DeviceRouter(Roster roster, SlotClock clock, Router router, LongSupplier wallMillis) {
        this.roster = roster;
        this.clock = clock;
        this.router = router;
        this.wallMillis = wallMillis;
    }

    void accept(Incoming message) throws MalformedMessageException {
        if (discovery(message) || !router.fits(message)) {
            return;
        }
        Routes routes = roster.routes();
        List<Routes.Listener> listeners = routes.listeners(message.topic());
        List<Member> asked = routes.askedOn(message.topic());
        if (!asked.isEmpty()
                && (listeners.isEmpty() || asked.stream().anyMatch(member -> member.asked(message.payload())))) {
            return;
        }

        Payload payload = new Payload(message.payload());
        Member served = null;
        boolean claimed = false;
        for (Routes.Listener listener : listeners) {
            // A member's listeners stand together, and one message is one update however many of them fit it.
            if (!listener.member().equals(served)) {
                Heard heard = listener.ear().reader().apply(payload);
                claimed |= heard != Heard.Nothing.NOT_MINE;
                served = heard instanceof Heard.Value ? listener.member() : served;
                take(listener.member(), heard, message);
            }
        }
        if (!claimed && router.isLive(message)) {
            router.reject(Rejection.UNMATCHED, message, "it is for no node of this cell");
        }
    }

    private void take(Member member, Heard heard, Incoming message) {
        if (heard instanceof Heard.Alive alive) {
            router.offer(
                    new Event.Seen(
                            member,
                            message.atNanos(),
                            alive.online(),
                            message.retained() || message.payload().length == 0),
                    message);
        } else if (heard instanceof Heard.Value value) {
            update(member, value, message);
        } else if (heard == Heard.Nothing.ERROR && router.isLive(message)) {
            router.reject(
                    Rejection.DEVICE_ERROR,
                    message,
                    "it reports an error or has no reading, for " + Words.quote(member.id()));
        } else if (heard == Heard.Nothing.MALFORMED) {
            router.reject(Rejection.MALFORMED, message, "it is neither of the profile's words for online and offline");
        }
    }

    private void update(Member member, Heard.Value value, Incoming message) {
        if (!router.isLive(message)) {
            return;
        }
        long grantSlot = value.unasked() ? Cell.UNASKED : Cell.UNNAMED;
        if (value.cookie().isPresent()) {
            long now = clock.toWire(clock.slotAt(message.atNanos()));
            grantSlot = clock.fromWire(now - Math.floorMod(now - value.cookie().getAsLong(), Wiring.COOKIES));
            if (grantSlot < 0) {
                router.reject(Rejection.BAD_GRANT_SLOT, message, "it answers a request that this run has not sent");
                return;
            }
        }
        long stampedMillis = value.stampMillis().isPresent()
                ? wallMillis.getAsLong() - value.stampMillis().getAsLong()
                : 0;
        long knownAgeNanos = Math.max(
                value.cookie().isPresent() ? 0 : message.backlogNanos(), TimeUnit.MILLISECONDS.toNanos(stampedMillis));
        router.offer(new Event.Updated(member, message.atNanos(), value.payload(), grantSlot, knownAgeNanos), message);
    }

    /** Discovery has no payload limit of its own below the packet size: a Zigbee list is often hundreds of kB. */
    private boolean discovery(Incoming message) throws MalformedMessageException {
        for (Discovery source : roster.config().discovery()) {
            String key =
                    source.profile().equals(TasmotaDiscovery.PROFILE) ? TasmotaDiscovery.key(message.topic()) : null;
            if (key != null && message.payload().length == 0) {
                roster.lose(source.profile(), key);
            } else if (key != null && router.fits(message)) {
                roster.discover(TasmotaDiscovery.parse(key, message.payload()));
            }
            boolean list = source.profile().equals(ZigbeeDiscovery.PROFILE)
                    && message.topic().equals(ZigbeeDiscovery.topic(source.base()));
            // A cleared list says nothing of the devices.
            if (list && message.payload().length > 0) {
                roster.discoverAll(
                        source.profile(),
                        source.base() + ZigbeeDiscovery.KEY_MARK,
                        ZigbeeDiscovery.parse(source.base(), message.payload()));
            }
            if (list || key != null) {
                return true;
            }
        }
        return false;
    }
}
