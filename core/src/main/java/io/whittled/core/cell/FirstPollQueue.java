package io.whittled.core.cell;

import java.util.ArrayDeque;
import java.util.Deque;

/** The nodes that await the poll that every node gets on joining. They get half of the channels, so that the rest are still served. */
final class FirstPollQueue {
    private final Deque<Node> queue = new ArrayDeque<>();
    private final NodeSelector selector;

    FirstPollQueue(NodeSelector selector) {
        this.selector = selector;
    }

    /** Queues the node if it is due its first poll and can have it. */
    void consider(Node node) {
        if (awaitsFirstPoll(node) && !node.inNewcomers) {
            node.inNewcomers = true;
            queue.addLast(node);
        }
    }

    /** Puts the next few ahead of every index. An odd channel is theirs in every other slot. */
    void call(long slot, int places) {
        int share = (places + (int) (~slot & 1)) / 2;
        while (share > 0 && !queue.isEmpty()) {
            Node node = queue.removeFirst();
            node.inNewcomers = false;
            if (awaitsFirstPoll(node)) {
                node.called = true;
                selector.wake(node);
                share--;
            }
        }
    }

    /** While the cell is paused nothing drains the queue, so nodes that come and go would pile up in it. */
    void prune() {
        if (queue.size() > 2 * selector.end()) {
            queue.removeIf(node -> node.left);
        }
    }

    private static boolean awaitsFirstPoll(Node node) {
        return node.awaitsFirstPoll() && !node.called && !node.left && node.reachable() && !node.outstanding;
    }
}
