package io.whittled.daemon.faults;

import static io.whittled.daemon.faults.World.MILLI;
import static io.whittled.daemon.faults.World.SLOT;

import java.util.List;

/**
 * One device behind Zigbee2MQTT, as RealZigbeeTest shows the bridge to behave: at every frame it sends its whole cache, and
 * only its log tells of a failed read. The values come from a small set, so most reads change nothing.
 */
final class ZigbeeBridge {
    static final String NODE = "zig";
    private static final List<String> PROPERTIES = List.of("power", "voltage", "energy");
    private static final long TIMEOUT_MILLIS = 1500;

    /** What the bridge remembers, and when the device took each value. */
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    private record Cache(long[] values, long[] takenAt, long lastSeen) {}

    private final World world;
    private final boolean lastSeenOn;
    private Cache cache;
    private Cache saved;
    private int run;
    private long downUntil;
    private int lines;

    ZigbeeBridge(World world) {
        this.world = world;
        lastSeenOn = world.random.nextBoolean();
        long past = world.now - 600 * SLOT;
        cache = new Cache(new long[PROPERTIES.size()], new long[] {past, past, past}, past);
        saved = cache;
    }

    /** A request has reached the bridge. */
    void read(TrueAges.OpenRead read) {
        int property = PROPERTIES.indexOf(read.property);
        Publication.Receipt closes = (to, seemsSentAt) -> to.ages.close(read);
        if (world.now < downUntil) {
            return;
        } else if (world.mishap(6)) {
            whileUp(TIMEOUT_MILLIS * MILLI, () -> fail(read, "timed out after " + TIMEOUT_MILLIS + "ms", closes));
        } else if (world.mishap(6)) {
            whileUp(world.random.nextLong(SLOT / 4), () -> {
                frame(-1, null);
                fail(read, "Status 'UNSUPPORTED_ATTRIBUTE'", closes);
            });
        } else {
            whileUp(
                    world.random.nextLong(world.mishap(8) ? TIMEOUT_MILLIS * MILLI : SLOT / 4),
                    () -> frame(property, read));
        }
    }

    /** The device reports one property, or sends a frame that holds none. */
    void chatter() {
        if (world.now >= downUntil) {
            frame(world.random.nextInt(-2, PROPERTIES.size()), null);
        }
    }

    /** The bridge is killed, and comes back with the cache that it last saved. */
    void restart() {
        run++;
        downUntil = world.now + world.random.nextLong(10 * SLOT);
        world.publish(state("offline"));
        whileUp(downUntil - world.now, () -> {
            cache = saved;
            world.publish(state("online"));
            publishCache(-1, null);
        });
    }

    private void whileUp(long delay, Runnable action) {
        int startedIn = run;
        world.later(delay, () -> {
            if (run == startedIn) {
                action.run();
            }
        });
    }

    private void frame(int property, TrueAges.OpenRead answers) {
        cache = new Cache(cache.values.clone(), cache.takenAt.clone(), world.now);
        if (property >= 0) {
            cache.values[property] = world.random.nextInt(3) == 0 ? world.random.nextInt(4) : cache.values[property];
            cache.takenAt[property] = world.now;
        }
        saved = world.mishap(20) ? cache : saved;
        publishCache(property, answers);
    }

    private void publishCache(int taken, TrueAges.OpenRead answers) {
        Cache sent = cache;
        StringBuilder json = new StringBuilder("{");
        for (int i = 0; i < PROPERTIES.size(); i++) {
            json.append(i == 0 ? "\"" : ",\"")
                    .append(PROPERTIES.get(i))
                    .append("\":")
                    .append(sent.values[i]);
        }
        json.append(lastSeenOn ? ",\"last_seen\":" + world.wallMillis(sent.lastSeen) : "")
                .append('}');
        boolean cut = world.mishap(40);
        world.publish(new Publication(
                "zigbee2mqtt/" + NODE, cut ? json.substring(0, 10) : json.toString(), (to, seemsSentAt) -> {
                    to.grants.replied(NODE, -1);
                    to.ages.close(cut ? null : answers);
                    to.ages.openReads.forEach(read -> read.frameCame = true);
                    // last_seen and the daemon's wall clock each drop the rest of a millisecond.
                    long shown = lastSeenOn && world.wallErrorMillis >= 0 ? sent.lastSeen + MILLI : Long.MAX_VALUE;
                    for (int i = 0; i < PROPERTIES.size(); i++) {
                        long unseen = i == taken ? Math.min(shown, seemsSentAt) : Long.MIN_VALUE;
                        to.ages.allow(NODE, PROPERTIES.get(i), sent.values[i], Math.max(sent.takenAt[i], unseen));
                    }
                }));
    }

    private void fail(TrueAges.OpenRead read, String why, Publication.Receipt receipt) {
        world.publish(new Publication(
                "zigbee2mqtt/bridge/logging",
                "{\"level\":\"error\",\"message\":\"z2m: Publish 'get' '" + read.property + "' to 'zig' failed: '" + why
                        + "'\"}",
                receipt));
        // At its default level, the bridge logs much else in between.
        if (lines++ % 4 != 0) {
            world.publish(new Publication("zigbee2mqtt/bridge/logging", "{\"level\":\"info\",\"message\":\"other\"}"));
        }
    }

    /** Presence is subscribed to without Retain As Published, so a live one has no flag. */
    private static Publication state(String word) {
        return new Publication("zigbee2mqtt/bridge/state", "{\"state\":\"" + word + "\"}");
    }
}
