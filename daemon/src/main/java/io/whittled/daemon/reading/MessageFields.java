package io.whittled.daemon.reading;

import com.fasterxml.jackson.core.io.JsonStringEncoder;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The fields of one message, not yet dated. It is made where the message is read, and handed to the slot thread. */
public final class MessageFields {
    /** Of one path. Its 256 characters may take three bytes each. */
    private static final int MAX_PATH_BYTES = 800;

    /** Equal keys and empty objects take work and give no field, so the members that are read have a limit too. */
    private static final int MAX_MEMBERS = 4 * FieldTable.MAX_FIELDS;

    /**
     * What a profile says of the top-level members of a message.
     *
     * @param metadata those that describe the message, and are no values
     * @param polled those that a grant reads; null for all of them
     */
    public record Roles(List<String> metadata, @Nullable List<String> polled) {
        public static final Roles ALL_POLLED = new Roles(List.of(), null);
    }

    final FieldTable table;
    final PathIndex index;
    private final JsonDocument json;
    private byte[] path = new byte[64];
    private int members;
    private int values;
    private int withdrawals;
    private boolean cut;
    private boolean repeatsKey;

    /** The members that a later one of the same key stands in for. Null unless the message repeats a key. */
    private @Nullable BitSet shadowed;

    /** Takes the fields of one value of a document. With a {@code name}, the value stands under that key. */
    public MessageFields(JsonDocument json, int value, @Nullable String name, Roles roles) {
        this.json = json;
        int count =
                json.kind(value) == JsonDocument.Kind.OBJECT ? Math.min(json.after(value) - value, MAX_MEMBERS + 1) : 1;
        table = new FieldTable(Math.min(count, FieldTable.MAX_FIELDS), 5 * (json.end(value) - json.start(value)) / 4);
        index = new PathIndex(count + 1);
        int flags = roles.polled == null ? FieldTable.POLLED : 0;
        addAll(value, name, flags, roles);
        if (repeatsKey) {
            shadowed = shadowedMembers(value);
            table.clear();
            index.clear();
            members = 0;
            values = 0;
            withdrawals = 0;
            addAll(value, name, flags, roles);
        }
    }

    private void addAll(int value, @Nullable String name, int flags, Roles roles) {
        if (name == null) {
            add(value, PathIndex.ROOT_ID, 0, flags, roles);
        } else {
            byte[] key = JsonStringEncoder.getInstance().quoteAsUTF8(name);
            flags |= roles.metadata.contains(name) ? FieldTable.METADATA : 0;
            flags |= roles.polled != null && roles.polled.contains(name) ? FieldTable.POLLED : 0;
            index.put(PathIndex.ROOT_ID, PathIndex.OBJECT);
            addUnder(key, 0, key.length, value, PathIndex.ROOT_ID, 0, flags);
        }
    }

    /** Whether it holds anything but metadata and nulls. */
    public boolean hasValues() {
        return values > 0;
    }

    public boolean hasWithdrawals() {
        return withdrawals > 0;
    }

    /** Whether fields were left out, for their number or the length of their paths. */
    public boolean isCut() {
        return cut;
    }

    /** Whether it has this top-level member. */
    public boolean holds(String name) {
        return index.get(idOf(name)) != PathIndex.ABSENT;
    }

    /** The memory that it holds on to. */
    public int bytes() {
        return 2 * table.bytes() + json.bytes.length;
    }

    static long idOf(String name) {
        long id = PathIndex.extend(PathIndex.ROOT_ID, FieldTable.SEPARATOR);
        for (byte next : JsonStringEncoder.getInstance().quoteAsUTF8(name)) {
            id = PathIndex.extend(id, next);
        }
        return id;
    }

    private void add(int value, long id, int pathLength, int flags, @Nullable Roles roles) {
        byte first = json.bytes[json.start(value)];
        if (first != '{') {
            addField(value, id, pathLength, first == 'n' ? flags | FieldTable.WITHDRAWN : flags);
            return;
        }
        repeatsKey |= index.put(id, PathIndex.OBJECT);
        for (int member = value + 1, end = json.after(value); member < end; member = json.after(member)) {
            if (shadowed != null && shadowed.get(member)) {
                continue;
            }
            int own = roles == null
                    ? flags
                    : flags
                            | role(member, roles.metadata, FieldTable.METADATA)
                            | role(member, roles.polled, FieldTable.POLLED);
            addUnder(json.bytes, json.keyStart(member), json.keyEnd(member), member, id, pathLength, own);
        }
    }

    private void addUnder(byte[] key, int from, int to, int value, long parentId, int parentLength, int flags) {
        int length = parentLength + 1 + to - from;
        if (length > MAX_PATH_BYTES || ++members > MAX_MEMBERS) {
            cut = true;
            return;
        }
        if (length > path.length) {
            path = Arrays.copyOf(path, MAX_PATH_BYTES);
        }
        byte[] own = path;
        own[parentLength] = FieldTable.SEPARATOR;
        long id = PathIndex.extend(parentId, FieldTable.SEPARATOR);
        for (int at = from, into = parentLength + 1; at < to; at++, into++) {
            own[into] = key[at];
            id = PathIndex.extend(id, key[at]);
        }
        add(value, id, length, flags, null);
    }

    private void addField(int value, long id, int pathLength, int flags) {
        if (table.size() == FieldTable.MAX_FIELDS) {
            cut = true;
            return;
        }
        repeatsKey |= index.put(id, table.size());
        table.add(id, path, pathLength, json.bytes, json.start(value), json.end(value), flags);
        values += (flags & (FieldTable.WITHDRAWN | FieldTable.METADATA)) == 0 ? 1 : 0;
        withdrawals += (flags & FieldTable.WITHDRAWN) != 0 ? 1 : 0;
    }

    /** Of two equal keys the last counts, with all that it holds. */
    private BitSet shadowedMembers(int root) {
        BitSet found = new BitSet();
        for (int value = root; value < json.after(root); value++) {
            if (json.kind(value) == JsonDocument.Kind.OBJECT) {
                Map<String, Integer> lastByKey = new HashMap<>();
                for (int member = value + 1; member < json.after(value); member = json.after(member)) {
                    Integer earlier = lastByKey.put(json.key(member), member);
                    if (earlier != null) {
                        found.set(earlier);
                    }
                }
            }
        }
        return found;
    }

    private int role(int member, @Nullable List<String> names, int flag) {
        for (int i = 0; names != null && i < names.size(); i++) {
            if (json.hasKey(member, names.get(i))) {
                return flag;
            }
        }
        return 0;
    }
}
