package io.whittled.daemon.device;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonPointer;
import io.whittled.daemon.input.Controls;
import io.whittled.daemon.input.ErrorText;
import io.whittled.daemon.input.Problems;
import io.whittled.daemon.input.Section;
import io.whittled.daemon.input.Setting;
import io.whittled.daemon.input.Yaml;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.regex.PatternSyntaxException;
import org.jspecify.annotations.Nullable;

/** Reads profiles. The built-in ones are a resource in the same form as a user's. */
public final class ProfileReader {
    /** The profile of nodes that speak whittled's own topics. */
    public static final String NATIVE = "native";

    private static final Set<String> FIXED = Set.of("cell", "node", "device", "tag");
    private static final Set<String> PER_GRANT = Set.of("slot", "channel", "ttl_ms", "cookie");
    private static final Set<String> NODE_KEYS = Set.of(
            "id",
            "count",
            "profile",
            "model",
            "weight",
            "reply_timeout",
            "min_interval",
            "max_interval",
            "idle_interval",
            "watch_only");

    private final Set<String> names = new TreeSet<>(FIXED);

    private ProfileReader() {}

    public static Map<String, Profile> builtIn() {
        try (InputStream in = requireNonNull(ProfileReader.class.getResourceAsStream("profiles.yaml"))) {
            Problems problems = new Problems("built-in profiles");
            Map<String, Profile> profiles =
                    read(Yaml.parse("built-in profiles", new String(in.readAllBytes(), UTF_8), problems));
            problems.throwIfAny();
            return profiles;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Reads a mapping of names to profiles. */
    public static Map<String, Profile> read(Setting setting) {
        Map<String, Profile> profiles = new LinkedHashMap<>();
        setting.section().entries().forEach((name, entry) -> {
            if (name.equals(NATIVE)) {
                entry.problem("cannot be redefined; choose another name");
            } else {
                profiles.put(name, new ProfileReader().profile(name, entry.section()));
            }
        });
        return profiles;
    }

    private Profile profile(String name, Section section) {
        Map<String, Template> defaults = new LinkedHashMap<>();
        Set<String> required = new LinkedHashSet<>();
        Map<String, Setting> params = section.get("params").section().entries();
        params.forEach((param, value) -> {
            if (FIXED.contains(param) || PER_GRANT.contains(param) || NODE_KEYS.contains(param)) {
                value.problem("has a name that is taken; choose another");
            } else if (value.isSet()) {
                defaults.put(param, checked(value, Template.text(value.text("")), FIXED));
            } else {
                required.add(param);
            }
        });
        names.addAll(params.keySet());
        List<Profile.Ban> bans = new ArrayList<>();
        section.get("forbid")
                .section()
                .entries()
                .forEach((param, ban) -> ban(param, ban).ifPresent(bans::add));
        List<Profile.Reply> replies = section.get("replies").list().stream()
                .map(reply -> reply(reply.section()))
                .toList();
        if (replies.isEmpty()) {
            section.get("replies").problem("is missing; it must name at least one topic on which readings arrive");
        }
        Profile.Request request =
                section.has("request") ? request(section.get("request").section()) : null;
        Profile.Liveness presence =
                section.has("presence") ? presence(section.get("presence").section()) : null;
        Profile profile =
                new Profile(name, defaults, required, bans, request, replies, presence, Controls.NONE.pacedBy(section));
        section.done();
        return profile;
    }

    private Optional<Profile.Ban> ban(String param, Setting setting) {
        Section section = setting.section();
        String pattern = section.get("pattern").requiredText();
        String because = section.get("because").text("the profile forbids it");
        section.done();
        if (!names.contains(param)) {
            setting.problem("is not a parameter" + ErrorText.suggest(param, names));
            return Optional.empty();
        }
        try {
            return Optional.of(new Profile.Ban(param, Pattern.compile(pattern), because));
        } catch (PatternSyntaxException e) {
            section.get("pattern").problem("is not a regular expression: " + e.getDescription());
            return Optional.empty();
        }
    }

    private Profile.Request request(Section section) {
        Set<String> allowed = new TreeSet<>(names);
        allowed.addAll(PER_GRANT);
        Setting payload = section.get("payload");
        Profile.Request request = new Profile.Request(
                template(section.get("topic")), checked(payload, Template.payload(payload.text("")), allowed));
        section.done();
        return request;
    }

    private Profile.Reply reply(Section section) {
        Profile.Reply reply = new Profile.Reply(
                template(section.get("topic")),
                conditions(section.get("match")),
                section.has("prefix") ? template(section.get("prefix")) : null,
                conditions(section.get("require")),
                pointer(section.get("error")),
                pointer(section.get("reading")),
                pointer(section.get("cookie")),
                pointer(section.get("timestamp")),
                section.get("unasked").flag(false));
        section.done();
        return reply;
    }

    private Profile.Liveness presence(Section section) {
        Profile.Liveness presence = new Profile.Liveness(
                template(section.get("topic")),
                pointer(section.get("value")),
                section.get("online").text("online"),
                section.get("offline").text("offline"));
        section.done();
        return presence;
    }

    private Map<JsonPointer, Template> conditions(Setting setting) {
        Map<JsonPointer, Template> conditions = new LinkedHashMap<>();
        setting.section().entries().forEach((key, value) -> conditions.put(compile(key, value), template(value)));
        return conditions;
    }

    private Template template(Setting setting) {
        return checked(setting, Template.text(setting.requiredText()), names);
    }

    private static Template checked(Setting setting, Template template, Set<String> allowed) {
        for (String name : template.names()) {
            if (!allowed.contains(name)) {
                setting.problem("uses ${" + name + "}, which is not known here"
                        + ErrorText.suggest(name, new TreeSet<>(allowed)));
            }
        }
        return template;
    }

    private static @Nullable JsonPointer pointer(Setting setting) {
        String text = setting.text();
        return text == null ? null : compile(text, setting);
    }

    private static JsonPointer compile(String text, Setting place) {
        if (!text.startsWith("/")) {
            place.problem("must use a JSON pointer, which starts with a slash, as in /" + text);
            return JsonPointer.empty();
        }
        return JsonPointer.compile(text);
    }
}
