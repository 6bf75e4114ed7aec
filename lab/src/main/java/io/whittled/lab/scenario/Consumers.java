package io.whittled.lab.scenario;

import java.util.Arrays;
import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.SplittableRandom;

/** One demand, played for every node of a group, slot after slot. */
interface Consumers {
    /** Queries that have no finer timing come half-way through their slot. */
    double MID_SLOT = 0.5;

    void play(long slot, Queries out);

    static Consumers of(Demand demand, NodeGroup group, Scenario scenario, long fromSlot, SplittableRandom random) {
        if (demand instanceof Demand.Markov markov) {
            return new Chains(markov, group, random);
        }
        if (demand instanceof Demand.Periodic periodic) {
            return new Timers(periodic, group, fromSlot, random);
        }
        return new Replay(((Demand.Recorded) demand).trace(), group, scenario);
    }

    /** Two-state chains, started in their steady state. */
    final class Chains implements Consumers {
        private final long[] askedBelow;
        private final byte[] asked;
        private final int first;
        private final SplittableRandom random;

        Chains(Demand.Markov markov, NodeGroup group, SplittableRandom random) {
            this.askedBelow = new long[] {(long) (markov.lambda() * 0x1p53), (long) ((1 - markov.gamma()) * 0x1p53)};
            this.asked = new byte[group.ids().size()];
            this.first = group.first();
            this.random = random;
            for (int k = 0; k < asked.length; k++) {
                asked[k] = (byte) (random.nextDouble() * (markov.lambda() + markov.gamma()) < markov.lambda() ? 1 : 0);
            }
        }

        @Override
        public void play(long slot, Queries out) {
            out.makeRoom(asked.length);
            int count = out.count;
            // No branch on the draw: the processor could not predict it, and this is the simulator's inner loop.
            for (int k = 0; k < asked.length; k++) {
                int now = (int) (((random.nextLong() >>> 11) - askedBelow[asked[k]]) >>> 63);
                asked[k] = (byte) now;
                out.nodes[count] = first + k;
                out.fractions[count] = MID_SLOT;
                count += now;
            }
            out.count = count;
        }
    }

    /** Timers. A tick is drawn {@code jitter} slots ahead, so that queries may overtake one another. */
    final class Timers implements Consumers {
        private record Due(double at, int node, boolean isTick) {}

        private final PriorityQueue<Due> agenda =
                new PriorityQueue<>(Comparator.comparingDouble(Due::at).thenComparingInt(Due::node));
        private final Demand.Periodic timer;
        private final SplittableRandom random;

        Timers(Demand.Periodic timer, NodeGroup group, long fromSlot, SplittableRandom random) {
            this.timer = timer;
            this.random = random;
            for (int k = 0; k < group.ids().size(); k++) {
                double tick = Double.isNaN(timer.phase())
                        ? fromSlot + Math.floor(random.nextDouble() * timer.period()) + MID_SLOT
                        : fromSlot + timer.phase();
                agenda.add(new Due(tick - timer.jitter(), group.first() + k, true));
            }
        }

        @Override
        public void play(long slot, Queries out) {
            while (!agenda.isEmpty() && agenda.element().at < slot + 1) {
                Due due = agenda.remove();
                if (due.isTick) {
                    double at = due.at + random.nextLong(2L * timer.jitter() + 1);
                    if (random.nextDouble() >= timer.skip()) {
                        agenda.add(new Due(at, due.node, false));
                    }
                    agenda.add(new Due(
                            due.at + timer.period() + timer.wander() * (2 * random.nextDouble() - 1), due.node, true));
                } else if (due.at >= slot) {
                    out.add(due.node, due.at - slot);
                }
            }
        }
    }

    /** A trace, repeated when it runs out. */
    final class Replay implements Consumers {
        private final long[][] slots;
        private final int[] next;
        private final long length;
        private final int first;

        Replay(QueryTrace trace, NodeGroup group, Scenario scenario) {
            long origin = scenario.traceOriginMicros();
            slots = group.ids().stream()
                    .map(id -> trace.slots(id, origin, scenario.slot()))
                    .toArray(long[][]::new);
            next = new int[slots.length];
            length = scenario.traceSlots();
            first = group.first();
        }

        @Override
        public void play(long slot, Queries out) {
            long now = slot % length;
            if (now == 0) {
                Arrays.fill(next, 0);
            }
            for (int k = 0; k < slots.length; k++) {
                while (next[k] < slots[k].length && slots[k][next[k]] <= now) {
                    if (slots[k][next[k]++] == now) {
                        out.add(first + k, MID_SLOT);
                    }
                }
            }
        }
    }
}
