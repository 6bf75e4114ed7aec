package io.whittled.core.cell;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Comparator;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class BranchlessSortTest {
    private static final double[] SCORES = {
        -0.0, 0, Double.MIN_VALUE, 1, Math.nextUp(1.0), 7.5, Node.CALLED, Double.POSITIVE_INFINITY
    };

    private record Bid(int position, double score, long turn) {}

    @Property(seed = "7", tries = 200)
    void eachListIsRankedAsASortWouldRankIt(@ForAll long seed) {
        SplittableRandom random = new SplittableRandom(seed);
        BranchlessSort shortlist = new BranchlessSort();
        for (int count : new int[] {BranchlessSort.MAX_BIDS, 0, random.nextInt(BranchlessSort.MAX_BIDS)}) {
            // A node that was never granted has a turn long ago.
            List<Bid> bids = IntStream.range(0, count)
                    .mapToObj(k -> new Bid(
                            3 * k,
                            SCORES[random.nextInt(SCORES.length)],
                            (random.nextBoolean() ? Node.LONG_AGO : 0) + 100L * random.nextInt(3) + k))
                    .toList();
            bids.forEach(bid -> shortlist.add(bid.position(), bid.score(), bid.turn()));
            assertThat(IntStream.range(0, shortlist.close())
                            .mapToObj(shortlist::position)
                            .toList())
                    .isEqualTo(bids.stream()
                            .sorted(Comparator.<Bid>comparingDouble(bid -> -Math.abs(bid.score()))
                                    .thenComparingLong(Bid::turn))
                            .map(Bid::position)
                            .toList());
        }
    }
}
