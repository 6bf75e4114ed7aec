package io.whittled.daemon.config;

import io.whittled.daemon.input.TakenIds;
import java.util.AbstractList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.RandomAccess;

/** The nodes of a config. Those of an entry that differ only in their ids are kept as one, and made when asked for. */
public final class ListedNodes extends AbstractList<Config.NodeConfig> implements RandomAccess {
    private final List<Config.NodeConfig> kinds;
    private final List<List<String>> ids;
    private final TakenIds taken;

    /** Where the nodes of each kind begin, and then their total. */
    private final int[] starts;

    /** {@code ids} has those of each kind, at least one. */
    ListedNodes(List<Config.NodeConfig> kinds, List<List<String>> ids, TakenIds taken) {
        this.kinds = List.copyOf(kinds);
        this.ids = List.copyOf(ids);
        this.taken = taken;
        starts = new int[kinds.size() + 1];
        for (int kind = 0; kind < kinds.size(); kind++) {
            starts[kind + 1] = starts[kind] + ids.get(kind).size();
        }
    }

    /** The first of each set of nodes that differ only in their number. */
    public List<Config.NodeConfig> kinds() {
        return kinds;
    }

    public boolean lists(String id) {
        return taken.contains(id);
    }

    @Override
    public Config.NodeConfig get(int index) {
        int found = Arrays.binarySearch(starts, Objects.checkIndex(index, size()));
        if (found >= 0) {
            return kinds.get(found);
        }
        int kind = -found - 2;
        Config.NodeConfig first = kinds.get(kind);
        return first.with(ids.get(kind).get(index - starts[kind]), first.rules());
    }

    @Override
    public int size() {
        return starts[kinds.size()];
    }
}
