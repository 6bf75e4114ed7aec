package io.whittled.daemon.link.mqtt.routing;

import io.whittled.core.cell.Cell;
import io.whittled.daemon.config.DiscoverySource;
import io.whittled.daemon.device.DeviceBinding;
import io.whittled.daemon.device.DeviceMessage;
import io.whittled.daemon.device.Payload;
import io.whittled.daemon.device.TasmotaDiscovery;
import io.whittled.daemon.device.ZigbeeDiscovery;
import io.whittled.daemon.input.ErrorText;
import io.whittled.daemon.roster.CellParts;
import io.whittled.daemon.slot.Event;
import io.whittled.daemon.slot.Member;
import io.whittled.daemon.slot.SlotClock;
import io.whittled.daemon.telemetry.Rejection;
import io.whittled.protocol.MalformedMessageException;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;

/** Reads the messages of stock devices and of their discovery. */
final class DeviceRouter {
    private final CellParts cell;
    private final RouteCache routeCache;
    private final SlotClock clock;
    private final MessageGate gate;
    private final LongSupplier wallMillis;

    DeviceRouter(CellParts cell, RouteCache routeCache, LongSupplier wallMillis) {
        this.cell = cell;
        this.routeCache = routeCache;
        this.wallMillis = wallMillis;
        clock = cell.loop().clock();
        gate = new MessageGate(cell);
    }

    void accept(IncomingMessage message) throws MalformedMessageException {
        if (discovery(message) || !gate.fits(message)) {
            return;
        }
        DeviceRoutes routes = routeCache.current();
        List<DeviceRoutes.Listener> listeners = routes.listeners(message.topic());
        List<Member> asked = routes.askedOn(message.topic());
        if (!asked.isEmpty()
                && (listeners.isEmpty() || asked.stream().anyMatch(member -> member.asked(message.payload())))) {
            return;
        }

        Payload payload = new Payload(message.payload());
        Member served = null;
        boolean claimed = false;
        for (DeviceRoutes.Listener listener : listeners) {
            // A member's listeners stand together, and one message is one update however many of them fit it.
            if (!listener.member().equals(served)) {
                DeviceMessage heard = listener.topicReader().reader().apply(payload);
                claimed |= heard != DeviceMessage.Ignored.NOT_MINE;
                served = heard instanceof DeviceMessage.Value ? listener.member() : served;
                take(listener.member(), heard, message);
            }
        }
        if (!claimed && gate.isLive(message)) {
            gate.reject(Rejection.UNMATCHED, message, "it is for no node of this cell");
        }
    }

    private void take(Member member, DeviceMessage heard, IncomingMessage message) {
        if (heard instanceof DeviceMessage.PresenceChange alive) {
            gate.offer(
                    new Event.Seen(
                            member,
                            message.atNanos(),
                            alive.online(),
                            message.retained() || message.payload().length == 0),
                    message);
        } else if (heard instanceof DeviceMessage.Value value) {
            update(member, value, message);
        } else if (heard == DeviceMessage.Ignored.ERROR && gate.isLive(message)) {
            gate.reject(
                    Rejection.DEVICE_ERROR,
                    message,
                    "it reports an error or has no reading, for " + ErrorText.quote(member.id()));
        } else if (heard == DeviceMessage.Ignored.MALFORMED) {
            gate.reject(Rejection.MALFORMED, message, "it is neither of the profile's words for online and offline");
        }
    }

    private void update(Member member, DeviceMessage.Value value, IncomingMessage message) {
        if (!gate.isLive(message)) {
            return;
        }
        long grantSlot = value.unasked() ? Cell.UNASKED : Cell.UNNAMED;
        if (value.cookie().isPresent()) {
            long now = clock.toWire(clock.slotAt(message.atNanos()));
            grantSlot = clock.fromWire(now - Math.floorMod(now - value.cookie().getAsLong(), DeviceBinding.COOKIES));
            if (grantSlot < 0) {
                gate.reject(Rejection.BAD_GRANT_SLOT, message, "it answers a request that this run has not sent");
                return;
            }
        }
        long stampedMillis = value.stampMillis().isPresent()
                ? wallMillis.getAsLong() - value.stampMillis().getAsLong()
                : 0;
        long knownAgeNanos = Math.max(
                value.cookie().isPresent() ? 0 : message.backlogNanos(), TimeUnit.MILLISECONDS.toNanos(stampedMillis));
        gate.offer(new Event.Updated(member, message.atNanos(), value.payload(), grantSlot, knownAgeNanos), message);
    }

    /** Discovery has no payload limit of its own below the packet size: a Zigbee list is often hundreds of kB. */
    private boolean discovery(IncomingMessage message) throws MalformedMessageException {
        for (DiscoverySource source : cell.config().membership().discovery()) {
            String key =
                    source.profile().equals(TasmotaDiscovery.PROFILE) ? TasmotaDiscovery.key(message.topic()) : null;
            if (key != null && message.payload().length == 0) {
                cell.admission().lose(source.profile(), key);
            } else if (key != null && gate.fits(message)) {
                cell.admission().discover(TasmotaDiscovery.parse(key, message.payload()));
            }
            boolean list = source.profile().equals(ZigbeeDiscovery.PROFILE)
                    && message.topic().equals(ZigbeeDiscovery.topic(source.base()));
            // A cleared list says nothing of the devices.
            if (list && message.payload().length > 0) {
                cell.admission()
                        .discoverAll(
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
