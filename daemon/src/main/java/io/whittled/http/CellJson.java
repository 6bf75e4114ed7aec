package io.whittled.http;

import com.fasterxml.jackson.core.JsonGenerator;
import io.whittled.cell.NodeState;
import io.whittled.config.Config;
import io.whittled.loop.Activity;
import io.whittled.loop.Tally;
import java.io.IOException;
import java.util.List;

/** The cell as a whole, and its recent past, as the API shows them. */
final class CellJson {
    private CellJson() {}

    static byte[] of(Sources sources, Activity.Recent recent) {
        Config config = sources.roster().config();
        Tally tally = sources.loop().tally();
        long now = sources.loop().clock().now();
        return NodeJson.bytes(out -> {
            out.writeStartObject();
            out.writeStringField("cell", config.cell());
            out.writeStringField("version", sources.version());
            out.writeStringField("policy", config.policy().label());
            out.writeNumberField("channels", config.channels());
            NodeJson.number(out, "slot_ms", config.slot().toNanos() / 1e6);
            out.writeStringField("problem", sources.problem().get());
            out.writeNumberField("slots", tally.slots());
            out.writeNumberField("slots_missed", tally.missedSlots());
            out.writeNumberField("grants", tally.grants());
            out.writeNumberField("updates", tally.updates());
            out.writeNumberField("queries", tally.queries());
            out.writeObjectFieldStart("nodes");
            for (NodeState state : NodeState.values()) {
                out.writeNumberField(state.label(), tally.nodes(state));
            }
            out.writeEndObject();
            out.writeNumberField("period_ms", recent.periodNanos() / 1_000_000);
            history(out, recent.periods(), now);
            timeline(out, recent.marks(), now);
            out.writeEndObject();
        });
    }

    private static void history(JsonGenerator out, List<Activity.Period> periods, long now) throws IOException {
        out.writeArrayFieldStart("history");
        for (Activity.Period period : periods) {
            out.writeStartObject();
            out.writeNumberField("ago_ms", (now - period.startNanos()) / 1_000_000);
            out.writeNumberField("queries", period.queries());
            out.writeNumberField("mean_age_ms", (float) (1000 * period.ageSeconds() / period.queries()));
            out.writeNumberField("max_age_ms", (float) (1000 * period.worstSeconds()));
            out.writeEndObject();
        }
        out.writeEndArray();
    }

    private static void timeline(JsonGenerator out, List<Activity.Mark> marks, long now) throws IOException {
        out.writeArrayFieldStart("timeline");
        for (Activity.Mark mark : marks) {
            out.writeStartObject();
            out.writeNumberField("ago_ms", (now - mark.atNanos()) / 1_000_000);
            out.writeStringField("node", mark.node());
            out.writeStringField("kind", mark.channel() == Activity.QUERY ? "query" : "grant");
            if (mark.channel() != Activity.QUERY) {
                out.writeNumberField("channel", mark.channel());
            }
            out.writeEndObject();
        }
        out.writeEndArray();
    }
}
