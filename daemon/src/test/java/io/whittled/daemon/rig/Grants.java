package io.whittled.daemon.rig;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.Collectors;

/** Checks on the native grants that a peer has received. */
public final class Grants {
    private Grants() {}

    /** No slot has more than M grants, or two on one channel or to one node. */
    public static void assertWithinBudget(List<Peer.Received> grants, int channels) {
        assertThat(grants).isNotEmpty();
        assertThat(grants.stream().collect(Collectors.groupingBy(Grants::slot)).values())
                .allSatisfy(slot -> {
                    assertThat(slot)
                            .hasSizeLessThanOrEqualTo(channels)
                            .extracting(Peer.Received::topic)
                            .doesNotHaveDuplicates();
                    assertThat(slot)
                            .extracting(grant -> grant.json().get("channel").asInt())
                            .doesNotHaveDuplicates()
                            .allMatch(channel -> channel < channels);
                });
    }

    public static long slot(Peer.Received grant) {
        return grant.json().get("slot").asLong();
    }
}
