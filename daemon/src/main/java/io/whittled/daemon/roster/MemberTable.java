package io.whittled.daemon.roster;

import io.whittled.daemon.slot.Member;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Members by id, in an open-addressed table. A {@code ConcurrentHashMap} would take 90 bytes a member for its entries and
 * keys, and this takes 8 to 16. One thread at a time may change it, while any number read.
 */
final class MemberTable {
    private static final int MIN_PLACES = 64;

    /** Holds a place whose member has left, so that a search goes on past it. */
    private static final Member GONE = new Member("", 0);

    /** Ids come from the network, so where they land must not be known there. */
    private final long seed;

    private volatile AtomicReferenceArray<@Nullable Member> places = new AtomicReferenceArray<>(MIN_PLACES);
    private volatile int size;
    private int filled;

    MemberTable(long seed) {
        this.seed = seed;
    }

    int size() {
        return size;
    }

    @Nullable
    Member get(String id) {
        AtomicReferenceArray<@Nullable Member> table = places;
        for (int at = home(id, table); ; at = (at + 1) % table.length()) {
            Member member = table.get(at);
            if (member == null || (isPresent(member) && member.hasId(id))) {
                return member;
            }
        }
    }

    /** Adds a member, in place of any other with its id. */
    void put(String id, Member member) {
        if (filled >= places.length() / 4 * 3) {
            rebuild(3 * size);
        }
        int at = placeOf(id, places);
        if (places.getAndSet(at, member) == null) {
            filled++;
            resize(1);
        }
    }

    void remove(String id) {
        int at = placeOf(id, places);
        if (places.get(at) != null) {
            places.set(at, GONE);
            resize(-1);
        }
    }

    void reserve(int members) {
        if (places.length() / 4 * 3 <= members) {
            rebuild(2 * members);
        }
    }

    /** Has each member that stays meanwhile exactly once. */
    Stream<Member> stream() {
        AtomicReferenceArray<@Nullable Member> table = places;
        return IntStream.range(0, table.length())
                .mapToObj(table::get)
                .filter(Objects::nonNull)
                .filter(MemberTable::isPresent);
    }

    @SuppressWarnings("NonAtomicVolatileUpdate") // There is one writer.
    private void resize(int change) {
        size += change;
    }

    /** Readers go on in the old table until the new one is whole. */
    private void rebuild(int length) {
        AtomicReferenceArray<@Nullable Member> table = new AtomicReferenceArray<>(Math.max(MIN_PLACES, length));
        stream().forEach(member -> table.set(placeOf(member.id(), table), member));
        filled = size;
        places = table;
    }

    /** Where the id is, or else the empty place where it belongs. */
    private int placeOf(String id, AtomicReferenceArray<@Nullable Member> table) {
        int at = home(id, table);
        for (Member member; (member = table.get(at)) != null && !(isPresent(member) && member.hasId(id)); ) {
            at = (at + 1) % table.length();
        }
        return at;
    }

    private int home(String id, AtomicReferenceArray<?> table) {
        long hash = seed;
        for (int i = 0; i < id.length(); i++) {
            hash = (hash ^ (hash >>> 32) ^ id.charAt(i)) * 0x9e3779b97f4a7c15L;
        }
        return (int) (((hash >>> 32) * table.length()) >>> 32);
    }

    private static boolean isPresent(Member member) {
        return !GONE.equals(member);
    }
}
