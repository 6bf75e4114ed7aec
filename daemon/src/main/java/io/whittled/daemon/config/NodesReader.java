package io.whittled.daemon.config;

import io.whittled.core.cell.NodeRules;
import io.whittled.core.index.NodeModel;
import io.whittled.daemon.device.DeviceBinding;
import io.whittled.daemon.device.Profile;
import io.whittled.daemon.device.ProfileReader;
import io.whittled.daemon.device.modbus.ModbusNode;
import io.whittled.daemon.input.CommonKeys;
import io.whittled.daemon.input.Controls;
import io.whittled.daemon.input.MaxIntervalBookings;
import io.whittled.daemon.input.Section;
import io.whittled.daemon.input.Setting;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Reads the {@code nodes} of a config. */
final class NodesReader {
    private final String cell;
    private final Scheduling scheduling;
    private final Map<String, Profile> profiles;
    private final @Nullable ModbusConfig bus;
    private final Publishing publishing;
    private final Set<String> profileNames;
    private final List<Config.NodeConfig> nodes = new ArrayList<>();
    private final List<Controls> controls = new ArrayList<>();
    private final List<Setting> maxIntervals = new ArrayList<>();
    private int devices;

    NodesReader(
            String cell,
            Scheduling scheduling,
            Map<String, Profile> profiles,
            @Nullable ModbusConfig bus,
            Publishing publishing) {
        this.publishing = publishing;
        this.bus = bus;
        this.cell = cell;
        this.scheduling = scheduling;
        this.profiles = profiles;
        profileNames = new TreeSet<>(profiles.keySet());
        profileNames.add(ProfileReader.NATIVE);
        profileNames.add(ModbusNode.PROFILE);
    }

    List<Config.NodeConfig> read(Setting setting, Config.Limits limits) {
        Map<String, Integer> taken = new HashMap<>();
        for (Setting item : setting.list()) {
            Section entry = item.section();
            entry(entry, CommonKeys.ids(entry, taken, limits.nodes(), "limits.nodes"), limits.devices());
        }
        Set<Setting> refused = new HashSet<>();
        List<NodeRules> booked = MaxIntervalBookings.book(
                nodes.stream().map(Config.NodeConfig::rules).toList(),
                controls,
                scheduling.slot(),
                Math.min(scheduling.channels(), scheduling.maxOutstanding()),
                (node, why) -> {
                    if (refused.add(maxIntervals.get(node))) {
                        maxIntervals.get(node).problem(why);
                    }
                });
        return IntStream.range(0, nodes.size())
                .mapToObj(i -> new Config.NodeConfig(
                        nodes.get(i).id(),
                        booked.get(i),
                        nodes.get(i).binding(),
                        nodes.get(i).modbus(),
                        nodes.get(i).publish()))
                .toList();
    }

    private void entry(Section entry, List<String> ids, int mostDevices) {
        String name = entry.get("profile").choice(profileNames);
        Profile profile = name == null ? null : profiles.get(name);
        if (profile == null && ModbusNode.PROFILE.equals(name)) {
            busEntry(entry, ids);
            return;
        }
        if (bus != null) {
            entry.get("profile")
                    .problem(
                            ModbusNode.PROFILE.equals(name)
                                    ? "names the MQTT profile under profiles, which hides the built-in modbus; rename that"
                                    : "must be modbus, since a cell with modbus is one bus; give MQTT nodes their own cell");
            return;
        }
        Controls own =
                scheduling.controlsFor(profile).overriddenBy(entry, profile == null ? Set.of() : profile.params());
        if (profile != null && profile.request() == null) {
            own = own.watchedOnly();
        }
        NodeRules rules =
                own.rules(entry.has("model") ? model(entry.get("model").section()) : null, scheduling.slot());
        Duration publish = publishing.periodOf(entry, profile == null ? Set.of() : profile.params());
        Map<String, String> params = params(entry, profile);
        Setting maxInterval = entry.get("max_interval");
        // With an unknown profile there is no telling which keys are its parameters.
        if (name != null || !entry.has("profile")) {
            if (profile == null && entry.has("device")) {
                entry.get("device").problem("needs a profile");
            }
            entry.done();
        }
        if (profile != null && devices + ids.size() > mostDevices) {
            entry.get(entry.has("count") ? "count" : "id")
                    .problem("makes " + (devices + ids.size()) + " nodes with a profile; limits.devices is "
                            + mostDevices);
            return;
        }
        devices += profile == null ? 0 : ids.size();
        for (int k = 0; k < ids.size(); k++) {
            Map<String, String> given = params;
            if (entry.has("count") && params.containsKey("device")) {
                given = new HashMap<>(params);
                given.put("device", params.get("device") + "-" + (k + 1));
            }
            try {
                nodes.add(new Config.NodeConfig(
                        ids.get(k),
                        rules,
                        profile == null ? null : new DeviceBinding(profile, cell, ids.get(k), given),
                        null,
                        publish));
                controls.add(own);
                maxIntervals.add(maxInterval);
            } catch (DeviceBinding.BadParameterException e) {
                entry.get(e.param()).problem(String.valueOf(e.getMessage()));
                return;
            }
        }
    }

    private void busEntry(Section entry, List<String> ids) {
        if (bus == null) {
            entry.get("profile").problem("is modbus, which needs a bus; set modbus.url");
            return;
        }
        entry.assume("idle_interval", "1m");
        Controls own = scheduling.controlsFor(null).overriddenBy(entry, Set.of());
        NodeRules rules =
                own.rules(entry.has("model") ? model(entry.get("model").section()) : null, scheduling.slot());
        for (int k = 0; k < ids.size(); k++) {
            ModbusNode node = ModbusNodeReader.read(entry, k, bus, own.replyTimeout());
            if (node.unit() > ModbusNodeReader.MAX_UNIT) {
                break;
            }
            nodes.add(new Config.NodeConfig(ids.get(k), rules, null, node, publishing.periodOf(entry, Set.of())));
            controls.add(own);
            maxIntervals.add(entry.get("max_interval"));
        }
        if (!ids.isEmpty()) {
            entry.done();
        }
    }

    private static Map<String, String> params(Section entry, @Nullable Profile profile) {
        Map<String, String> params = new HashMap<>();
        for (String param : profile == null ? Set.<String>of() : profile.params()) {
            Setting setting = entry.get(param);
            boolean several = profile != null && param.equals(profile.reads()) && setting.isSet();
            String value = several && setting.list().size() != 1
                    ? setting.list().stream().map(Setting::requiredText).collect(Collectors.joining(","))
                    : (several ? setting.list().get(0) : setting).text();
            if (value != null) {
                params.put(param, value);
            }
        }
        return params;
    }

    private static NodeModel model(Section section) {
        NodeModel model = new NodeModel(
                CommonKeys.chance(section.get("p"), NodeModel.DEFAULT.p()),
                CommonKeys.chance(section.get("lambda"), NodeModel.DEFAULT.lambda()),
                CommonKeys.gamma(section.get("gamma"), NodeModel.DEFAULT.gamma()));
        section.done();
        return model;
    }
}
