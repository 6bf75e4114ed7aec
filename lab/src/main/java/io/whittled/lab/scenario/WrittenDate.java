package io.whittled.lab.scenario;

import io.whittled.lab.scenario.TimeFormat.DateOrder;
import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.LocalTime;
import java.time.Month;
import java.time.ZoneOffset;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A date and time as a person or a program wrote it, before the order of its day, month and year is known. */
final class WrittenDate {
    private static final Pattern FORM = Pattern.compile(
            "(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*+\\.?,?\\h++)?"
                    + "(?<a>\\d{4}|\\d\\d?|[a-z]{3,9})(?:st|nd|rd|th)?(?<mark>[/-]|\\.\\h?|\\h++)"
                    + "(?<b>\\d\\d?|[a-z]{3,9})(?:st|nd|rd|th)?(?:[/-]|[.,]\\h?|\\h++)(?<c>\\d{4}|\\d\\d?)\\.?"
                    + "(?:(?:[t:_]|,?\\h++(?:at\\h)?)(?<hour>\\d\\d?):(?<minute>\\d\\d)"
                    + "(?::(?<second>\\d\\d)(?:[.,](?<fraction>\\d{1,9}))?)?"
                    + "(?:\\h?(?<half>[ap])\\.?m\\.?)?"
                    + "\\h?(?<utc>z|utc|gmt)?(?<offset>[+-]\\d\\d?(?::?\\d\\d)?)?)?",
            Pattern.CASE_INSENSITIVE);

    /** As in POSIX, a year of two digits from this one on is in the 1900s. */
    private static final int PIVOT_YEAR = 69;

    private final Matcher parts;

    private WrittenDate(Matcher parts) {
        this.parts = parts;
    }

    /** Null if the text does not have the shape of a date. */
    static @Nullable WrittenDate parse(String text) {
        Matcher parts = FORM.matcher(text);
        return parts.matches() ? new WrittenDate(parts) : null;
    }

    /** The order if the shape alone shows it, by a leading year of four digits or by the name of a month. */
    @Nullable
    DateOrder evidentOrder() {
        String first = parts.group("a");
        if (isWord(first)) {
            return DateOrder.MONTH_FIRST;
        }
        if (first.length() == 4) {
            return DateOrder.YEAR_FIRST;
        }
        return isWord(parts.group("b")) ? DateOrder.DAY_FIRST : null;
    }

    /** Whether it is written as year-first dates of two digits are, which have no points and do not drop a 0 from the year. */
    boolean mayStartWithYear() {
        return parts.group("a").length() == 2 && !parts.group("mark").startsWith(".");
    }

    boolean hasOffset() {
        return parts.group("utc") != null || parts.group("offset") != null;
    }

    /** Null if there is no such day. */
    @Nullable
    LocalDate day(DateOrder order) {
        return switch (order) {
            case DAY_FIRST -> day(parts.group("c"), parts.group("b"), parts.group("a"));
            case MONTH_FIRST -> day(parts.group("c"), parts.group("a"), parts.group("b"));
            case YEAR_FIRST -> day(parts.group("a"), parts.group("b"), parts.group("c"));
        };
    }

    /** Microseconds since 1970, taking a time with no offset for UTC. Throws if there is no such time. */
    long micros(LocalDate day) {
        int hour = number("hour");
        String half = parts.group("half");
        if (half != null) {
            if (hour > 12) {
                throw new DateTimeException("the hour does not go with AM or PM");
            }
            hour = hour % 12 + (half.equalsIgnoreCase("p") ? 12 : 0);
        }
        String offset = parts.group("offset");
        String fraction = parts.group("fraction");
        long seconds = day.toEpochSecond(
                LocalTime.of(hour, number("minute"), number("second")),
                offset == null ? ZoneOffset.UTC : ZoneOffset.of(offset.replaceFirst("^(.)(\\d:)", "$10$2")));
        return seconds * 1_000_000 + (fraction == null ? 0 : Long.parseLong((fraction + "00000").substring(0, 6)));
    }

    private int number(String group) {
        String digits = parts.group(group);
        return digits == null ? 0 : Integer.parseInt(digits);
    }

    private static @Nullable LocalDate day(String year, String month, String day) {
        if (isWord(year) || isWord(day) || year.length() == 1 || day.length() > 2) {
            return null;
        }
        int y = Integer.parseInt(year);
        if (year.length() == 2) {
            y += y < PIVOT_YEAR ? 2000 : 1900;
        }
        int m = isWord(month) ? monthNamed(month) : Integer.parseInt(month);
        int d = Integer.parseInt(day);
        boolean exists =
                m >= 1 && m <= 12 && d >= 1 && d <= LocalDate.of(y, m, 1).lengthOfMonth();
        return exists ? LocalDate.of(y, m, d) : null;
    }

    private static int monthNamed(String name) {
        for (Month month : Month.values()) {
            if (month.name().startsWith(name.toUpperCase(Locale.ROOT))) {
                return month.getValue();
            }
        }
        return 0;
    }

    private static boolean isWord(String part) {
        return Character.isLetter(part.charAt(0));
    }
}
