package io.whittled.cell;

import static java.util.Objects.requireNonNull;

import io.whittled.policy.Ranker;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/**
 * Finds the M highest scores, exactly, without looking at most nodes.
 *
 * <p>An index rises predictably while nothing happens to its node. So a node well below the going price is put to
 * sleep, with a ceiling on its score until it wakes. Any event wakes it early. Sleepers are looked at only in a slot
 * whose cutoff falls to their ceiling. A slot then costs one pass over an array of wake-up times and a few hundred
 * scores, whatever the number of nodes.
 */
final class Auction {
    /** In a cell this small, scoring everyone is cheaper than keeping ceilings. */
    private static final int SMALL_CELL = 96;

    private static final double SLEEP_MARGIN = 0.97;
    private static final double PRICE_GAIN = 1 / 32.0;

    private final Winners winners = new Winners();
    private final Deque<Integer> vacant = new ArrayDeque<>();
    private final int[] drowsy = new int[4096];
    private @Nullable Node[] nodes = new Node[16];
    private long[] wakeSlots = new long[16];
    private double[] ceilings = new double[16];
    private int end;
    private double highestCeiling = Ranker.HOLD;
    private double goingPrice;

    int vacancy() {
        if (!vacant.isEmpty()) {
            return vacant.pop();
        }
        if (end == nodes.length) {
            nodes = Arrays.copyOf(nodes, 2 * end);
            wakeSlots = Arrays.copyOf(wakeSlots, 2 * end);
            ceilings = Arrays.copyOf(ceilings, 2 * end);
        }
        return end++;
    }

    void add(Node node) {
        nodes[node.position] = node;
        wake(node);
    }

    void remove(Node node) {
        nodes[node.position] = null;
        sleep(node.position, Node.NEVER, Ranker.HOLD);
        vacant.push(node.position);
    }

    void wake(Node node) {
        wakeSlots[node.position] = 0;
    }

    /** One past the highest position in use. */
    int end() {
        return end;
    }

    @Nullable
    Node at(int position) {
        return nodes[position];
    }

    /** A running median, roughly, of the lowest score that won a channel. */
    double goingPrice() {
        return goingPrice;
    }

    double cutoff() {
        return winners.cutoff();
    }

    Node winner(int rank) {
        return requireNonNull(nodes[winners.position(rank)]);
    }

    /** Picks up to {@code places} winners and returns their number. */
    int run(long slot, int places, double price) {
        winners.open(places, price);
        if (end <= SMALL_CELL) {
            scoreAll(slot, price);
        } else {
            scoreAwake(slot, price);
        }
        double cutoff = winners.cutoff();
        if (cutoff < Node.CALLED) {
            // Rises are limited to a factor, so that one rush does not set the price for long.
            goingPrice += PRICE_GAIN * (Math.min(cutoff, 2 * goingPrice + 1e-9) - goingPrice);
            goingPrice = goingPrice < cutoff * 1e-6 ? cutoff * 1e-6 : goingPrice;
        }
        return winners.close();
    }

    private void scoreAll(long slot, double price) {
        for (int i = 0; i < end; i++) {
            Node node = nodes[i];
            if (node != null) {
                winners.offer(node, node.score(slot, price, goingPrice));
            }
        }
    }

    private void scoreAwake(long slot, double price) {
        double bar = Math.max(price, SLEEP_MARGIN * goingPrice);
        long[] wake = wakeSlots;
        int count = end;
        int dozing = 0;
        for (int i = 0; i < count; i++) {
            if (wake[i] <= slot) {
                Node node = requireNonNull(nodes[i]);
                double score = node.score(slot, price, goingPrice);
                winners.offer(node, score);
                if (score < bar) {
                    dozing = noteDrowsy(dozing, i);
                }
            }
        }
        if (highestCeiling >= winners.cutoff()) {
            scoreSleepers(slot, price);
        }
        for (int i = 0; i < dozing; i++) {
            lull(requireNonNull(nodes[drowsy[i]]), slot, bar, price);
        }
    }

    /** Notes a node to put to sleep once the slot is decided. The list's size bounds that work in any one slot. */
    private int noteDrowsy(int count, int position) {
        if (count == drowsy.length) {
            return count;
        }
        drowsy[count] = position;
        return count + 1;
    }

    private void scoreSleepers(long slot, double price) {
        double highest = Ranker.HOLD;
        for (int i = 0; i < end; i++) {
            double ceiling = ceilings[i];
            if (ceiling >= winners.cutoff() && wakeSlots[i] > slot) {
                Node node = requireNonNull(nodes[i]);
                winners.offer(node, node.score(slot, price, goingPrice));
            }
            if (ceiling > highest && wakeSlots[i] > slot) {
                highest = ceiling;
            }
        }
        highestCeiling = highest;
    }

    private void lull(Node node, long slot, double bar, double price) {
        long duty = node.nextDuty(slot);
        long resting = node.restingUntil(slot);
        if (resting > slot) {
            sleep(node.position, Math.min(resting, duty), Ranker.HOLD);
            return;
        }
        long age = node.age(slot);
        double floor = node.grantSlot == Node.LONG_AGO ? price : 0;
        for (long slots = Math.min(4 * age + 64, duty - slot - 1); slots >= 2; slots /= 3) {
            double ceiling = Math.max(floor, node.weight * node.ranker.ceiling(slot, age, slots));
            if (ceiling < bar) {
                sleep(node.position, slot + slots + 1, ceiling);
                return;
            }
        }
    }

    private void sleep(int position, long wakeSlot, double ceiling) {
        wakeSlots[position] = wakeSlot;
        ceilings[position] = ceiling;
        highestCeiling = Math.max(highestCeiling, ceiling);
    }
}
