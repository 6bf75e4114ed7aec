package io.whittled.daemon.roster;

import io.whittled.core.cell.NodeRules;
import io.whittled.daemon.device.DeviceBinding;
import io.whittled.daemon.device.DiscoveredDevice;
import io.whittled.daemon.device.modbus.ModbusNode;
import io.whittled.daemon.input.NumberedIds;
import io.whittled.daemon.slot.Member;
import io.whittled.daemon.slot.SlotLoop;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Who is in the cell, by id, kept in step with the slot loop. Look-ups are safe anywhere; only {@link Admission} changes it. */
public final class Roster {
    /** Past this many members, numbered ones share their stem. That halves their memory, but makes garbage at each grant. */
    private static final int MAX_WHOLE_IDS = 1 << 17;

    private final SlotLoop loop;
    private final MemberTable members;
    private final Map<String, Member> devices = new LinkedHashMap<>();
    private final AtomicLong changes = new AtomicLong();
    private final AtomicLong deviceChanges = new AtomicLong();
    private String lastStem = "";

    public Roster(SlotLoop loop) {
        this.loop = loop;
        members = new MemberTable(loop.seed());
    }

    /** Makes room for this many members in one step. */
    void reserve(int count) {
        members.reserve(count);
        loop.reserve(count);
    }

    public @Nullable Member get(String id) {
        return members.get(id);
    }

    /** Rises whenever a member joins, leaves or is described anew. */
    public long changes() {
        return changes.get();
    }

    /** A live view, which is safe to walk on any thread. */
    public Stream<Member> all() {
        return members.stream();
    }

    int size() {
        return members.size();
    }

    /** How many of them have a profile. */
    int devices() {
        return devices.size();
    }

    /** Rises whenever the members with a profile, or their bindings, change. */
    public long deviceChanges() {
        return deviceChanges.get();
    }

    List<Member> deviceList() {
        return List.copyOf(devices.values());
    }

    void devicesChanged() {
        deviceChanges.incrementAndGet();
    }

    Member rename(Member old, String id, NodeRules rules, DeviceBinding binding, DiscoveredDevice found) {
        Member renamed = new Member(id, loop.clock().now());
        renamed.describe(binding, found, false);
        devicesChanged();
        loop.rename(old, renamed, rules);
        unlist(old);
        list(id, renamed);
        return renamed;
    }

    Member put(
            String id,
            NodeRules rules,
            @Nullable DeviceBinding binding,
            @Nullable DiscoveredDevice found,
            boolean configured) {
        Member member = members.get(id);
        if (member == null) {
            member = newMember(id);
        }
        member.describe(binding, found, configured);
        if (binding != null) {
            devicesChanged();
        }
        // Before it can be looked up, so that no event for it overtakes its admission.
        loop.admit(member, rules);
        list(id, member);
        return member;
    }

    /** {@code node} is null for a range of the proxy. */
    Member putOnBus(String id, NodeRules rules, @Nullable ModbusNode node) {
        Member member = members.get(id);
        if (member == null) {
            member = newMember(id);
        }
        member.putOnBus(node);
        loop.admit(member, rules);
        list(id, member);
        return member;
    }

    void remove(Member member) {
        unlist(member);
        loop.dismiss(member);
    }

    private Member newMember(String id) {
        int number = members.size() < MAX_WHOLE_IDS ? 0 : NumberedIds.numberOf(id);
        if (number == 0) {
            return new Member(id, loop.clock().now());
        }
        String stem = NumberedIds.stemOf(id);
        lastStem = stem.equals(lastStem) ? lastStem : stem;
        return new Member(lastStem, number, loop.clock().now());
    }

    private void list(String id, Member member) {
        members.put(id, member);
        changes.incrementAndGet();
        if (member.binding() != null) {
            devices.put(id, member);
        } else if (devices.remove(id) != null) {
            devicesChanged();
        }
    }

    private void unlist(Member member) {
        members.remove(member.id());
        changes.incrementAndGet();
        if (devices.remove(member.id()) != null) {
            devicesChanged();
        }
    }
}
