package io.whittled.daemon.roster;

import static org.assertj.core.api.Assertions.assertThat;

import io.whittled.daemon.slot.Member;
import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class MemberTableTest {
    @Property(seed = "1", tries = 20)
    void itHoldsWhatAMapWould(@ForAll long seed) {
        SplittableRandom random = new SplittableRandom(seed);
        MemberTable table = new MemberTable(seed);
        Map<String, Member> map = new HashMap<>();
        for (int step = 0; step < 3000; step++) {
            String stem = random.nextBoolean() ? "n" : "n-1";
            int number = 1 + random.nextInt(150);
            String id = stem + "-" + number;
            assertThat(table.get(id)).isSameAs(map.get(id));
            if (random.nextInt(3) == 0) {
                table.remove(id);
                map.remove(id);
            } else {
                map.put(id, random.nextBoolean() ? new Member(id, 0) : new Member(stem, number, 0));
                table.put(id, map.get(id));
            }
            if (step % 700 == 0) {
                table.reserve(random.nextInt(1000));
            }
        }
        assertThat(table.size()).isEqualTo(map.size());
        assertThat(table.stream()).containsExactlyInAnyOrderElementsOf(map.values());
        assertThat(table.get("")).isNull();
    }

    @Test
    void aMemberThatSharesItsStemHasOneSpelling() {
        Member member = new Member("n", 7, 0);
        assertThat(member.id()).isEqualTo("n-7").matches(member::hasId);
        assertThat(new String[] {"n-07", "n-+7", "n--7", "n-7-7", "nn-7", "m-7", "n7", "n-", "n", "n-4294967303"})
                .noneMatch(member::hasId);
    }

    @Test
    void aMemberThatStaysIsAlwaysFoundWhileOthersComeAndGo() {
        MemberTable table = new MemberTable(1);
        Member stays = new Member("stays", 0);
        table.put("stays", stays);
        CompletableFuture<Void> churn = CompletableFuture.runAsync(() -> {
            for (int k = 1; k < 100_000; k++) {
                table.put("n-" + k, new Member("n", k, 0));
                table.remove("n-" + (k - 30));
            }
        });
        while (!churn.isDone()) {
            assertThat(table.get("stays")).isSameAs(stays);
        }
        churn.join();
        assertThat(table.size()).isEqualTo(31);
    }
}
