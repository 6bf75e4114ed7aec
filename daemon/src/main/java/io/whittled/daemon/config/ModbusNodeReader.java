package io.whittled.daemon.config;

import io.whittled.daemon.device.FieldLabels;
import io.whittled.daemon.device.modbus.Field;
import io.whittled.daemon.device.modbus.FieldType;
import io.whittled.daemon.device.modbus.ModbusNode;
import io.whittled.daemon.device.modbus.Span;
import io.whittled.daemon.device.modbus.Table;
import io.whittled.daemon.input.Section;
import io.whittled.daemon.input.Setting;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads the unit and the fields of a node with {@code profile: modbus}. */
final class ModbusNodeReader {
    static final int MAX_UNIT = 255;

    private static final int MAX_NAME_CHARS = 128;
    private static final List<String> ORDERS = List.of("normal", "swapped");
    private static final List<String> STATE_CLASSES =
            List.of("measurement", "measurement_angle", "total", "total_increasing");

    private ModbusNodeReader() {}

    /** The entry's node at this offset from its {@code unit}: with a {@code count}, the units follow each other. */
    static ModbusNode read(Section entry, int offset, ModbusConfig bus, Duration replyTimeout) {
        int unit = ModbusReader.unit(entry.get("unit")) + offset;
        if (unit > MAX_UNIT) {
            entry.get("count").problem("numbers its units past " + MAX_UNIT);
        } else if (unit == 0 && bus.url().rtu()) {
            entry.get("unit").problem("is 0, the broadcast address of a serial bus, to which no device replies");
        }
        Map<String, Setting> entries = entry.get("fields").section().entries();
        if (entries.isEmpty() || entries.size() > ModbusNode.MAX_FIELDS) {
            entry.get("fields")
                    .problem("must name from 1 to " + ModbusNode.MAX_FIELDS
                            + " fields, as in power: {input: 52, type: float32}");
        }
        List<Field> fields = new ArrayList<>();
        Map<String, FieldLabels> labels = new HashMap<>();
        entries.forEach((name, setting) -> {
            if (name.isEmpty() || name.length() > MAX_NAME_CHARS) {
                setting.problem("must have a name of 1 to " + MAX_NAME_CHARS + " characters");
            }
            Section section = setting.section();
            Field field = field(name, setting, section, unit);
            labels.put(
                    name,
                    new FieldLabels(
                            section.get("unit_of_measurement").text(),
                            section.get("device_class").text(),
                            section.get("state_class").choice(STATE_CLASSES)));
            section.done();
            if (field != null) {
                fields.add(field);
                if (bus.merging().hasEffects(field.span())) {
                    setting.problem("is in modbus.never_cache, which only a client of the proxy may read");
                }
            }
        });
        return new ModbusNode(unit, List.copyOf(fields), Map.copyOf(labels), replyTimeout);
    }

    private static @Nullable Field field(String name, Setting setting, Section section, int unit) {
        Table table = ModbusReader.table(setting, section);
        boolean oneBit = table != null && table.holdsBits();
        if (oneBit) {
            refuse(section, "does not apply to a coil or a discrete input", "type", "words", "bytes", "bit");
        }
        if (oneBit || section.has("bit")) {
            refuse(section, "does not apply to a bit", "scale", "offset");
        }
        String label = oneBit
                ? null
                : section.get("type")
                        .choice(Stream.of(FieldType.values())
                                .map(FieldType::label)
                                .toList());
        FieldType type = label == null ? FieldType.UINT16 : FieldType.valueOf(label.toUpperCase(Locale.ROOT));
        if (type.isFloat()) {
            refuse(section, "does not apply to a floating number", "bit");
        }
        boolean swappedWords = "swapped".equals(section.get("words").choice(ORDERS));
        boolean swappedBytes = "swapped".equals(section.get("bytes").choice(ORDERS));
        int bit = section.get("bit").count(Field.WHOLE, 0, 16 * type.registers() - 1);
        double scale = section.get("scale").number(1, value -> value != 0, "a number other than 0");
        double offset = section.get("offset").number(0, value -> true, "a number");
        if (table == null) {
            return null;
        }
        int last = Span.ADDRESSES - type.registers();
        int address = section.get(table.label())
                .parsed(
                        0,
                        text -> ModbusReader.address(text).filter(value -> value <= last),
                        "an address as on the wire, from 0 to " + last);
        return new Field(
                name,
                new Span(unit, table, address, type.registers()),
                type,
                swappedWords,
                swappedBytes,
                bit,
                BigDecimal.valueOf(scale),
                BigDecimal.valueOf(offset));
    }

    private static void refuse(Section section, String why, String... keys) {
        Stream.of(keys).filter(section::has).forEach(key -> section.get(key).problem(why));
    }
}
