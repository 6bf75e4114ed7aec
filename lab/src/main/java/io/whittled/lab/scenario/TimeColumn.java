package io.whittled.lab.scenario;

import io.whittled.daemon.input.ErrorText;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads the times of one trace, and refuses a column that could be read in two ways. */
final class TimeColumn {
    private static final Pattern SECONDS =
            Pattern.compile("\\+?(?=[.,]?\\d)(\\d{0,20})(?:([.,])(\\d{0,30}))?([eE][+-]?\\d{1,2})?");

    /** Thousands that cannot be taken for decimals: marked by spaces or apostrophes, or followed by the other mark. */
    private static final Pattern GROUPED = Pattern.compile(
            "[1-9]\\d{0,2}(?:([\\h'’]|,(?=.*\\.)|\\.(?=.*,))\\d{3})(?:\\1\\d{3}){0,3}(?:(?!\\1)[.,]\\d+)?");

    private static final Pattern ISO = Pattern.compile(
            "(\\d{4}-\\d\\d-\\d\\d)[Tt ](\\d\\d:\\d\\d(?::\\d\\d(?:[.,]\\d{1,9})?)?) ?([Zz]|UTC|[+-]\\d\\d(?::?\\d\\d)?)?");

    /** Seconds from this many on (1973) are dates; fewer count from the start of the trace. */
    private static final double EPOCH_SECONDS = 1e8;

    /** Past this (the year 5138), a number is more likely milliseconds. */
    private static final double MAX_SECONDS = 1e11;

    private enum Form {
        ELAPSED("seconds from the start"),
        DATED("a date"),
        LOCAL("a date with no UTC offset");

        private final String description;

        Form(String description) {
            this.description = description;
        }
    }

    private final Csv csv;
    private final char separator;
    private @Nullable Form form;
    private int formLine;
    private String mark = "";
    private int markLine;
    private String markExample = "";
    private boolean markIsDecimal;

    TimeColumn(Csv csv, char separator) {
        this.csv = csv;
        this.separator = separator;
    }

    long micros(int line, String text) {
        Matcher seconds = SECONDS.matcher(text);
        if (seconds.matches()) {
            return fromSeconds(line, text, seconds);
        }
        Matcher grouped = GROUPED.matcher(text);
        if (grouped.matches()) {
            return micros(line, text.replace(grouped.group(1), ""));
        }
        Matcher iso = ISO.matcher(text);
        if (!iso.matches()) {
            throw csv.problem(
                    line,
                    "the time is " + ErrorText.quote(text)
                            + "; it must be seconds, 0 or more, or ISO 8601 such as 2026-01-31T08:00:00Z");
        }
        String zone = iso.group(3);
        expect(line, text, zone == null ? Form.LOCAL : Form.DATED);
        try {
            ZoneOffset offset =
                    zone == null || Character.isLetter(zone.charAt(0)) ? ZoneOffset.UTC : ZoneOffset.of(zone);
            Instant instant = LocalDateTime.parse(
                            iso.group(1) + "T" + iso.group(2).replace(',', '.'))
                    .toInstant(offset);
            return instant.getEpochSecond() * 1_000_000 + instant.getNano() / 1000;
        } catch (java.time.DateTimeException e) {
            throw csv.problem(line, "the time is " + ErrorText.quote(text) + ", and there is no such date or time");
        }
    }

    /** Ends the column, and says whether its times are dates. */
    boolean finish() {
        String usualMark = separator == ';' ? "," : ".";
        if (!mark.isEmpty() && !mark.equals(usualMark) && !markIsDecimal) {
            throw csv.problem(
                    markLine,
                    "the time " + ErrorText.quote(markExample) + " is ambiguous: its '" + mark
                            + "' may mark decimals or thousands; write decimals with '" + usualMark
                            + "' and no thousands mark");
        }
        return form != Form.ELAPSED;
    }

    private long fromSeconds(int line, String text, Matcher parts) {
        String ownMark = parts.group(2);
        if (ownMark != null) {
            if (mark.isEmpty()) {
                mark = ownMark;
                markLine = line;
                markExample = text;
            } else if (!mark.equals(ownMark)) {
                throw csv.problem(
                        line,
                        "the time " + ErrorText.quote(text) + " is ambiguous: line " + markLine
                                + " marks decimals with '" + mark + "'");
            }
            String whole = parts.group(1);
            markIsDecimal |=
                    parts.group(3).length() != 3 || whole.isEmpty() || whole.length() > 3 || whole.startsWith("0");
        }
        BigDecimal seconds = new BigDecimal(text.replace(',', '.'));
        if (seconds.doubleValue() >= MAX_SECONDS) {
            throw csv.problem(
                    line, "the time " + text + " is too large for seconds; if it is milliseconds, divide it by 1000");
        }
        boolean dated = seconds.doubleValue() >= EPOCH_SECONDS;
        if (dated && seconds.scale() < 0) {
            throw csv.problem(line, "the time " + text + " has been rounded; save the column as plain numbers");
        }
        expect(line, text, dated ? Form.DATED : Form.ELAPSED);
        return seconds.movePointRight(6).setScale(0, RoundingMode.HALF_EVEN).longValue();
    }

    private void expect(int line, String text, Form found) {
        if (form == null) {
            form = found;
            formLine = line;
        } else if (form != found) {
            throw csv.problem(
                    line,
                    "the time " + ErrorText.quote(text) + " is " + found.description + ", but line " + formLine
                            + " has " + form.description + "; use one form throughout");
        }
    }
}
