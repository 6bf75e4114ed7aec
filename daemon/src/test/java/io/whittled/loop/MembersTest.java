package io.whittled.loop;

import static org.assertj.core.api.Assertions.assertThat;

import io.whittled.cell.Cell;
import io.whittled.cell.CellRules;
import io.whittled.cell.NodeRules;
import io.whittled.index.IndexWalk;
import io.whittled.policy.Policy;
import io.whittled.policy.PolicyName;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class MembersTest {
    private static final long AMPLE = 1 << 20;

    private final Members members = new Members();

    @Property(seed = "7", tries = 200)
    void whatIsLentIsTheLatestReadingAndNeverChanges(@ForAll long seed) {
        Random random = new Random(seed);
        Members store = new Members();
        List<Member> all = fill(store, 4);
        byte[][] latest = new byte[all.size()][];
        List<byte[]> lent = new ArrayList<>();
        List<byte[]> expected = new ArrayList<>();
        for (int step = 0; step < 200; step++) {
            int which = random.nextInt(all.size());
            if (random.nextInt(4) == 0) {
                lent.add(store.lend(all.get(which)));
                expected.add(latest[which]);
            } else {
                byte[] payload = new byte[12 + random.nextInt(12)];
                random.nextBytes(payload);
                latest[which] = payload.clone();
                store.store(all.get(which), payload, AMPLE);
                Arrays.fill(payload, (byte) 0);
            }
        }
        assertThat(lent).containsExactlyElementsOf(expected);
        all.forEach(member -> store.remove(member, member.node));
        assertThat(store.bytes()).isZero();
    }

    @Test
    void aReadingOfMuchTheSameSizeTakesNoNewArray() {
        Member member = fill(members, 1).get(0);
        members.store(member, new byte[100], AMPLE);
        byte[] first = member.reading;
        members.store(member, new byte[90], AMPLE);
        members.store(member, new byte[100], AMPLE);
        assertThat(member.reading).isSameAs(first);
    }

    @Test
    void aMuchSmallerReadingGivesTheRoomBack() {
        Member member = fill(members, 1).get(0);
        members.store(member, new byte[1000], AMPLE);
        members.store(member, new byte[10], AMPLE);
        assertThat(members.bytes()).isEqualTo(10 + 16);
    }

    @Test
    void aLoweredBudgetIsMetAtTheNextReading() {
        List<Member> all = fill(members, 10);
        all.forEach(member -> members.store(member, new byte[100], AMPLE));
        members.store(all.get(0), new byte[100], 500);
        assertThat(members.bytes()).isLessThanOrEqualTo(500);
        assertThat(members.lend(all.get(0))).hasSize(100);
    }

    private static List<Member> fill(Members into, int count) {
        Policy policy = new Policy(PolicyName.ROUND_ROBIN, IndexWalk.NO_CAP, List.of(), Runnable::run);
        Cell cell = new Cell(new CellRules(policy, 1, 0, CellRules.NO_LIMIT, 100, 1), false, 1);
        List<Member> all = new ArrayList<>();
        for (int i = 0; i < count; i++) {
            all.add(new Member("n-" + i, 0));
            into.add(all.get(i), cell.join(NodeRules.plain(null), null));
        }
        return all;
    }
}
