package io.whittled.daemon.input;

import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The ids of a file's nodes so far. An entry with a {@code count} takes no more memory than one without. */
public final class TakenIds {
    /** An id that is there already, and the line that gave it. */
    record Repeat(String id, int line) {}

    private record Numbered(int number, int line) {}

    private final Map<String, Integer> singleLines = new HashMap<>();

    // By stem: the last id of its entry with a count, and the first of the single ids that such an entry would repeat.
    private final Map<String, Numbered> counts = new HashMap<>();
    private final Map<String, Numbered> lowestSingles = new HashMap<>();

    private int size;

    public boolean contains(String id) {
        return repeatOf(id) != null;
    }

    int size() {
        return size;
    }

    /** Takes one id, unless it is a repeat. */
    @Nullable
    Repeat take(String id, int line) {
        Repeat repeat = repeatOf(id);
        if (repeat == null) {
            size++;
            singleLines.put(id, line);
            int number = NumberedIds.numberOf(id);
            if (number > 0) {
                lowestSingles.merge(
                        NumberedIds.stemOf(id), new Numbered(number, line), (a, b) -> a.number < b.number ? a : b);
            }
        }
        return repeat;
    }

    /** Takes {@code stem-1} to {@code stem-count}, unless there is a repeat among them. Returns the first such. */
    @Nullable
    Repeat take(String stem, int count, int line) {
        Repeat repeat = repeatOf(stem + "-1");
        Numbered single = lowestSingles.get(stem);
        if (repeat == null && single != null && single.number <= count) {
            repeat = new Repeat(stem + "-" + single.number, single.line);
        }
        if (repeat == null) {
            size += count;
            counts.put(stem, new Numbered(count, line));
        }
        return repeat;
    }

    private @Nullable Repeat repeatOf(String id) {
        Integer line = singleLines.get(id);
        if (line != null) {
            return new Repeat(id, line);
        }
        int number = NumberedIds.numberOf(id);
        Numbered last = number == 0 ? null : counts.get(NumberedIds.stemOf(id));
        return last != null && number <= last.number ? new Repeat(id, last.line) : null;
    }
}
