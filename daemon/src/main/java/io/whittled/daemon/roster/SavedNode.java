package io.whittled.daemon.roster;

import io.whittled.core.learn.LearnedModel;
import io.whittled.daemon.device.DiscoveredDevice;
import io.whittled.daemon.slot.Member;
import io.whittled.daemon.slot.SlotLoop;
import org.jspecify.annotations.Nullable;

/**
 * What is kept of one node across a restart.
 *
 * @param enrolled whether it joined by announcing itself on the native topics
 */
public record SavedNode(
        String id,
        boolean enrolled,
        @Nullable DiscoveredDevice found,
        @Nullable LearnedModel learned) {
    public static SavedNode of(SlotLoop.Entry entry) {
        Member member = entry.member();
        return new SavedNode(
                member.id(), member.enrolled(), member.found(), entry.view().learned());
    }
}
