package io.whittled.daemon.roster;

import io.whittled.core.cell.NodeRules;
import io.whittled.core.learn.LearnedModel;
import io.whittled.daemon.device.DeviceBinding;
import io.whittled.daemon.device.DiscoveredDevice;
import io.whittled.daemon.device.modbus.ModbusNode;
import io.whittled.daemon.slot.Member;
import io.whittled.daemon.slot.SlotLoop;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** Who is in the cell, by id, kept in step with the slot loop. Look-ups are safe anywhere; only {@link Admission} changes it. */
public final class Roster {
    private final SlotLoop loop;
    private final Map<String, Member> members = new ConcurrentHashMap<>();
    private final Map<String, Member> devices = new LinkedHashMap<>();
    private Map<String, LearnedModel> remembered = Map.of();
    private final AtomicLong changes = new AtomicLong();
    private final AtomicLong deviceChanges = new AtomicLong();

    public Roster(SlotLoop loop) {
        this.loop = loop;
    }

    /** What members start from if they are put under these ids. */
    void remember(Map<String, LearnedModel> learned) {
        remembered = learned;
    }

    public @Nullable Member get(String id) {
        return members.get(id);
    }

    /** Rises whenever a member joins, leaves or is described anew. */
    public long changes() {
        return changes.get();
    }

    /** A live view, which is safe to walk on any thread. */
    public Collection<Member> all() {
        return Collections.unmodifiableCollection(members.values());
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
        list(renamed);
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
            member = new Member(id, loop.clock().now());
        }
        member.describe(binding, found, configured);
        if (binding != null) {
            devicesChanged();
        }
        // Before it can be looked up, so that no event for it overtakes its admission.
        loop.admit(member, rules, remembered.get(id));
        list(member);
        return member;
    }

    /** {@code node} is null for a range of the proxy. */
    Member putOnBus(String id, NodeRules rules, @Nullable ModbusNode node) {
        Member member = members.get(id);
        if (member == null) {
            member = new Member(id, loop.clock().now());
        }
        member.putOnBus(node);
        loop.admit(member, rules, remembered.get(id));
        list(member);
        return member;
    }

    void remove(Member member) {
        unlist(member);
        loop.dismiss(member);
    }

    private void list(Member member) {
        members.put(member.id(), member);
        changes.incrementAndGet();
        if (member.binding() != null) {
            devices.put(member.id(), member);
        } else if (devices.remove(member.id()) != null) {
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
