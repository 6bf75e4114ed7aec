package io.whittled.roster;

import io.whittled.cell.NodeRules;
import io.whittled.config.Discovery;
import io.whittled.device.Found;
import io.whittled.device.Wiring;
import io.whittled.learn.Learned;
import io.whittled.loop.Member;
import io.whittled.loop.SlotLoop;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** The members by id, kept in step with the slot loop's. Look-ups are safe anywhere; the roster's lock guards changes. */
final class Directory {
    private final SlotLoop loop;
    private final Map<String, Member> members = new ConcurrentHashMap<>();
    private final Map<String, Member> devices = new LinkedHashMap<>();
    private Map<String, Learned> remembered = Map.of();
    private volatile boolean routesStale;

    Directory(SlotLoop loop) {
        this.loop = loop;
    }

    /** What members start from if they are put under these ids. */
    void remember(Map<String, Learned> learned) {
        remembered = learned;
    }

    @Nullable
    Member get(String id) {
        return members.get(id);
    }

    Collection<Member> all() {
        return members.values();
    }

    int size() {
        return members.size();
    }

    /** How many of them have a profile. */
    int devices() {
        return devices.size();
    }

    boolean routesStale() {
        return routesStale;
    }

    Routes newRoutes(List<Discovery> discovery) {
        Routes routes = new Routes(devices.values(), discovery);
        routesStale = false;
        return routes;
    }

    Member rename(Member old, String id, NodeRules rules, Wiring wiring, Found found) {
        Member renamed = new Member(id, loop.clock().now());
        renamed.describe(wiring, found, false);
        routesStale = true;
        loop.rename(old, renamed, rules);
        unlist(old);
        list(renamed);
        return renamed;
    }

    Member put(String id, NodeRules rules, @Nullable Wiring wiring, @Nullable Found found, boolean configured) {
        Member member = members.get(id);
        if (member == null) {
            member = new Member(id, loop.clock().now());
        }
        member.describe(wiring, found, configured);
        if (wiring != null) {
            routesStale = true;
        }
        // Before it can be looked up, so that no event for it overtakes its admission.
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
        if (member.wiring() != null) {
            devices.put(member.id(), member);
        } else if (devices.remove(member.id()) != null) {
            routesStale = true;
        }
    }

    private void unlist(Member member) {
        members.remove(member.id());
        if (devices.remove(member.id()) != null) {
            routesStale = true;
        }
    }
}
