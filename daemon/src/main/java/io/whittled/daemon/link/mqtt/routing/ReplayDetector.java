package io.whittled.daemon.link.mqtt.routing;

import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * Tells a device that retains its live messages from a bridge between brokers that sends stored ones again when it
 * reconnects. Both set the retain flag. Only the thread that reads the socket uses it.
 */
public final class ReplayDetector {
    /** Where Mosquitto says that one of its bridges is up, on both of the brokers, just before the bridge catches up. */
    public static final String BRIDGE_FILTER = "$SYS/broker/connection/+/state";

    private static final String BRIDGE_PREFIX = "$SYS/broker/connection/";
    private static final long CATCH_UP_NANOS = 3_000_000_000L;
    private static final int MAX_TOPICS = 1 << 15;

    /** A device that repeats itself keeps about the same pace. A replay comes after a longer silence. */
    private static final int MAX_SLOWING = 3;

    /** What a message is. */
    enum Verdict {
        LIVE,
        /** The same as the last, and not at a pace that the device has shown. It counts only as a reply. */
        REPEAT,
        REPLAY
    }

    /** {@code repeatGapNanos} is 0 unless it was the same as the one before. */
    private record Last(int hash, long atNanos, long repeatGapNanos) {}

    /** By a hash of the topic, since a device can make up long topics under its own. */
    private final Map<Long, Last> lastByTopic = new LinkedHashMap<>(16, 0.75f, true) {
        private static final long serialVersionUID = 1L;

        @Override
        protected boolean removeEldestEntry(Map.Entry<Long, Last> eldest) {
            return size() > MAX_TOPICS;
        }
    };

    private long bridgeUpNanos = Long.MIN_VALUE;

    /** Takes any message, and says whether it was a bridge's notice. */
    boolean takeNotice(IncomingMessage message) {
        boolean notice = message.topic().startsWith(BRIDGE_PREFIX);
        if (notice
                && message.retain() == IncomingMessage.Retain.NONE
                && Arrays.equals(message.payload(), new byte[] {'1'})) {
            bridgeUpNanos = message.atNanos();
        }
        return notice;
    }

    /** Judges a message on a topic of readings. Call it once for each. */
    Verdict judge(IncomingMessage message) {
        if (!message.retained()) {
            return Verdict.LIVE;
        }
        long at = message.atNanos();
        int hash = Arrays.hashCode(message.payload());
        Long key = keyOf(message.topic());
        Last last = lastByTopic.get(key);
        boolean stored = message.retain() == IncomingMessage.Retain.STORED
                || (at - CATCH_UP_NANOS < bridgeUpNanos && (last == null || last.atNanos <= bridgeUpNanos));
        boolean same = last != null && last.hash == hash;
        long gap = last == null ? 0 : at - last.atNanos;
        lastByTopic.put(key, new Last(hash, at, same && !stored ? Math.max(1, gap) : 0));
        if (stored) {
            return Verdict.REPLAY;
        }
        return last != null && same && gap > MAX_SLOWING * last.repeatGapNanos - 1 ? Verdict.REPEAT : Verdict.LIVE;
    }

    /** 64-bit FNV-1a. */
    private static long keyOf(String topic) {
        long hash = 0xcbf29ce484222325L;
        for (int i = 0; i < topic.length(); i++) {
            hash = (hash ^ topic.charAt(i)) * 0x100000001b3L;
        }
        return hash;
    }
}
