package io.whittled.daemon.input;

import java.math.BigDecimal;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Durations with units, such as {@code 100ms}, {@code 1.5s} or {@code 1h30m}. */
public final class Durations {
    /** Ten years, which leaves sums of durations far from overflow in nanoseconds. */
    public static final Duration MAX_DURATION = Duration.ofDays(3650);

    private static final Pattern PART =
            Pattern.compile("\\G\\s*(\\d{1,18}(?:\\.\\d{1,18})?|\\.\\d{1,18})\\s*(us|ms|min|s|m|h|d)");

    private Durations() {}

    /** Empty if the text is no duration, or one longer than {@link #MAX_DURATION}. */
    public static Optional<Duration> parse(String text) {
        String trimmed = text.strip();
        Matcher part = PART.matcher(trimmed);
        BigDecimal nanos = BigDecimal.ZERO;
        int end = 0;
        while (part.find()) {
            nanos = nanos.add(new BigDecimal(part.group(1)).multiply(BigDecimal.valueOf(unitNanos(part.group(2)))));
            end = part.end();
        }
        boolean whole = end > 0 && end == trimmed.length() && nanos.doubleValue() <= MAX_DURATION.toNanos();
        return whole ? Optional.of(Duration.ofNanos(nanos.longValue())) : Optional.empty();
    }

    /** In the largest unit that leaves a whole number. */
    public static String format(Duration duration) {
        long nanos = duration.toNanos();
        for (String unit : List.of("d", "h", "m", "s", "ms")) {
            long size = unitNanos(unit);
            if (nanos != 0 && nanos % size == 0) {
                return nanos / size + unit;
            }
        }
        return BigDecimal.valueOf(nanos, 6).stripTrailingZeros().toPlainString() + "ms";
    }

    /** The fewest slots that last at least this long. */
    public static long slotsAtLeast(Duration duration, Duration slot) {
        return (duration.toNanos() + slot.toNanos() - 1) / slot.toNanos();
    }

    private static long unitNanos(String unit) {
        return switch (unit) {
            case "us" -> TimeUnit.MICROSECONDS.toNanos(1);
            case "ms" -> TimeUnit.MILLISECONDS.toNanos(1);
            case "s" -> TimeUnit.SECONDS.toNanos(1);
            case "m", "min" -> TimeUnit.MINUTES.toNanos(1);
            case "h" -> TimeUnit.HOURS.toNanos(1);
            case "d" -> TimeUnit.DAYS.toNanos(1);
            default -> throw new IllegalArgumentException(unit);
        };
    }
}
