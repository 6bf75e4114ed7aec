package io.whittled.protocol;

import java.util.List;
import java.util.Optional;

/** The topics of one cell. Every method that takes an id refuses an invalid one, so no id can add a wildcard. */
public record Topics(String cell) {
    /** The topics that end in an id. */
    public enum Kind {
        GRANT("grant/"),
        UPDATE("update/"),
        QUERY("query/"),
        ANSWER("answer/"),
        PRESENCE("presence/");

        private final String level;

        Kind(String level) {
            this.level = level;
        }
    }

    /** A topic taken apart. The id is as it arrived: check it with {@link Ids}. */
    public record Address(Kind kind, String id) {}

    private static final String ROOT = "whittled/";
    private static final List<Kind> KINDS = List.of(Kind.values());

    public Topics {
        Ids.require(cell);
    }

    public String grant(String node) {
        return of(Kind.GRANT, node);
    }

    public String update(String node) {
        return of(Kind.UPDATE, node);
    }

    public String query(String node) {
        return of(Kind.QUERY, node);
    }

    public String answer(String consumer) {
        return of(Kind.ANSWER, consumer);
    }

    public String presence(String node) {
        return of(Kind.PRESENCE, node);
    }

    /** Where the daemon keeps its retained {@link Presence}. */
    public String status() {
        return ROOT + cell + "/status";
    }

    /** Where the {@link Answer}s to a node's standing query go, if it has one. */
    public String reading(String node) {
        return ROOT + cell + "/reading/" + Ids.require(node);
    }

    /** Where a cell that announces itself to Home Assistant reports its health. */
    public String health() {
        return ROOT + cell + "/health";
    }

    /** The subscription that covers one kind of topic for every id. */
    public String filter(Kind kind) {
        return prefix(kind) + "+";
    }

    /** What every topic of this kind starts with, up to and including the last slash. */
    public String prefix(Kind kind) {
        return ROOT + cell + "/" + kind.level;
    }

    /** Takes a topic apart, if it is one of this cell's and ends in an id. */
    public Optional<Address> parse(String topic) {
        int start = ROOT.length() + cell.length() + 1;
        if (topic.startsWith(ROOT) && topic.startsWith(cell, ROOT.length()) && topic.startsWith("/", start - 1)) {
            for (Kind kind : KINDS) {
                int idStart = start + kind.level.length();
                if (topic.startsWith(kind.level, start) && topic.indexOf('/', idStart) < 0) {
                    return Optional.of(new Address(kind, topic.substring(idStart)));
                }
            }
        }
        return Optional.empty();
    }

    private String of(Kind kind, String id) {
        return prefix(kind) + Ids.require(id);
    }
}
