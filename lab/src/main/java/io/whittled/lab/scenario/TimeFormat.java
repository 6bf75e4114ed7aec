package io.whittled.lab.scenario;

import io.whittled.daemon.input.Section;
import io.whittled.daemon.input.Setting;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What a scenario, or a trace's own header, says of the trace's times. Null leaves it to the rows. */
record TimeFormat(@Nullable Unit unit, @Nullable DateOrder order) {
    static final TimeFormat UNSTATED = new TimeFormat(null, null);
    static final List<String> KEYS = List.of("time_unit", "date_order");

    enum Unit {
        MICROSECONDS(1, "[uµμ]s|[uµμ]secs?|microseconds?"),
        MILLISECONDS(1_000, "ms|msecs?|millis|milliseconds?"),
        SECONDS(1_000_000, "s|secs?|seconds?"),
        MINUTES(60_000_000, "mins?|minutes?"),
        HOURS(3_600_000_000L, "h|hrs?|hours?"),
        DAYS(86_400_000_000L, "d|days?");

        final long micros;
        private final String spellings;

        Unit(long micros, String spellings) {
            this.micros = micros;
            this.spellings = spellings;
        }

        static Optional<Unit> named(String word) {
            return Stream.of(values())
                    .filter(unit -> word.matches(unit.spellings))
                    .findFirst();
        }
    }

    enum DateOrder {
        DAY_FIRST,
        MONTH_FIRST,
        YEAR_FIRST;

        String label() {
            return name().toLowerCase(Locale.ROOT).replace('_', '-');
        }
    }

    static TimeFormat read(Section entry) {
        Setting unit = entry.get("time_unit");
        return new TimeFormat(
                unit.isSet()
                        ? unit.parsed(
                                Unit.SECONDS,
                                Unit::named,
                                "microseconds, milliseconds, seconds, minutes, hours or days")
                        : null,
                order(entry.get("date_order")
                        .choice(Stream.of(DateOrder.values())
                                .map(DateOrder::label)
                                .toList())));
    }

    /** Reads a label such as {@code [ms]} or {@code dd/mm/yyyy hh:mm}. Empty if the text is no label of times. */
    static Optional<TimeFormat> ofLabel(String text) {
        String label = text.toLowerCase(Locale.ROOT).replaceAll("^[\\s_/(\\[]++(in )?|[)\\].]$", "");
        if (label.matches("(dd?|tt|jj)[/.-]mm?[/.-].*")) {
            return Optional.of(new TimeFormat(null, DateOrder.DAY_FIRST));
        } else if (label.matches("mm?[/.-]dd?[/.-].*")) {
            return Optional.of(new TimeFormat(null, DateOrder.MONTH_FIRST));
        } else if (label.matches("yy(yy)?[/.-]mm?[/.-]d.*")) {
            return Optional.of(new TimeFormat(null, DateOrder.YEAR_FIRST));
        } else if (label.matches("-|units?|utc|gmt|local|ts|(date|time|stamp|unix|epoch| )+|iso[ -]?8601|hh:mm.*")) {
            return Optional.of(UNSTATED);
        }
        return Unit.named(label).map(unit -> new TimeFormat(unit, null));
    }

    /** This, with what it leaves open taken from {@code other}. */
    TimeFormat or(TimeFormat other) {
        return new TimeFormat(unit != null ? unit : other.unit, order != null ? order : other.order);
    }

    private static @Nullable DateOrder order(@Nullable String label) {
        return Stream.of(DateOrder.values())
                .filter(order -> order.label().equals(label))
                .findFirst()
                .orElse(null);
    }
}
