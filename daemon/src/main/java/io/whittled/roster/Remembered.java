package io.whittled.roster;

import io.whittled.device.Found;
import io.whittled.learn.Learned;
import io.whittled.loop.Member;
import io.whittled.loop.SlotLoop;
import org.jspecify.annotations.Nullable;

/**
 * What is kept of one node across a restart.
 *
 * @param enrolled whether it joined by announcing itself on the native topics
 */
public record Remembered(
        String id,
        boolean enrolled,
        @Nullable Found found,
        @Nullable Learned learned) {
    public static Remembered of(SlotLoop.Entry entry) {
        Member member = entry.member();
        return new Remembered(
                member.id(), member.enrolled(), member.found(), entry.view().learned());
    }
}
