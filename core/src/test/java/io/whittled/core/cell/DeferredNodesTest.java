package io.whittled.core.cell;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.IntToLongFunction;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class DeferredNodesTest {
    @Property(seed = "7", tries = 50)
    void theSummariesFindWhatAScanOfEveryPositionFinds(@ForAll long seed) {
        SplittableRandom random = new SplittableRandom(seed);
        DeferredNodes deferred = new DeferredNodes();
        long[] wakeSlots = new long[300];
        int[] ceilings = new int[300];
        Arrays.fill(wakeSlots, Node.NEVER);
        Arrays.fill(ceilings, -1);
        for (int size = 1, last = 0; size <= 300; size++) {
            long slot = last += 1 + random.nextInt(3);
            deferred.grow(size);
            for (int position : random.ints(4, 0, size).toArray()) {
                if (random.nextInt(4) == 0) {
                    wakeSlots[position] = 0;
                    deferred.wake(position);
                } else {
                    wakeSlots[position] = slot + random.nextInt(60);
                    ceilings[position] = random.nextInt(-1, 20);
                    deferred.sleep(position, wakeSlots[position], ceilings[position]);
                }
            }
            int score = random.nextInt(21);
            assertThat(positions(size, block -> deferred.awake(block, slot)))
                    .isEqualTo(IntStream.range(0, size)
                            .filter(i -> wakeSlots[i] <= slot)
                            .boxed()
                            .toList());
            assertThat(positions(size, block -> deferred.reaching(block, score)))
                    .isEqualTo(IntStream.range(0, size)
                            .filter(i -> wakeSlots[i] > slot && ceilings[i] >= score)
                            .boxed()
                            .toList());
        }
    }

    private static List<Integer> positions(int size, IntToLongFunction setOfBlock) {
        List<Integer> positions = new ArrayList<>();
        for (int block = 0; block < DeferredNodes.blocks(size); block++) {
            for (long set = setOfBlock.applyAsLong(block); set != 0; set &= set - 1) {
                positions.add(DeferredNodes.first(block, set));
            }
        }
        return positions;
    }
}
