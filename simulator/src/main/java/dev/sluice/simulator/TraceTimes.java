package dev.sluice.simulator;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.meta.Names;
import dev.sluice.api.quantity.Durations;
import java.math.BigDecimal;
import java.nio.file.Path;
import java.time.Duration;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeParseException;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Reads the times in a table, as seconds. A bare number is in seconds too, unless the user has named its unit. But a
 * spreadsheet stores dates and times as days, which only a look at the whole column can tell.
 */
final class TraceTimes {
    private static final Pattern NUMBER = Pattern.compile("[0-9]{1,15}(\\.[0-9]{0,40})?([eE][-+]?[0-9]{1,2})?");
    private static final Pattern CLOCK = Pattern.compile("(?:([0-9]{1,4})-)?([0-9]{1,5}):([0-5][0-9]):([0-5][0-9])");
    private static final Pattern DATE_DIGITS =
            Pattern.compile("(19|20)[0-9]{2}(0[1-9]|1[0-2])[0-3][0-9]([0-9]{2}){0,3}");
    /** About 3,000 years. */
    private static final double MAX_SECONDS = 1e11;
    /** Seconds since 1970 have been above this since 1989. */
    private static final double LEAST_EPOCH_SECOND = 6e8;
    /** A spreadsheet's numbers for the days of 1990 to 2049. */
    private static final int FIRST_SERIAL_DATE = 32_874;

    private static final int LAST_SERIAL_DATE = 54_789;
    private static final int MAX_DAYS_OF_A_JOB = 366;

    /** The bare numbers of one column that had no unit. */
    private static final class Numbers {
        private final String example;
        private final int line;
        private double least = Double.MAX_VALUE;
        private double most;
        private boolean fractions;
        private boolean belowOne;
        private boolean allSpellDates = true;

        Numbers(String example, int line) {
            this.example = example;
            this.line = line;
        }

        void add(String text, double value) {
            least = Math.min(least, value);
            most = Math.max(most, value);
            fractions |= value != Math.rint(value);
            belowOne |= value > 0 && value < 1;
            allSpellDates = allSpellDates && DATE_DIGITS.matcher(text).matches();
        }
    }

    private final @Nullable TimeUnit submitUnit;
    private final @Nullable TimeUnit durationUnit;
    private final Map<String, Numbers> numbersByColumn = new LinkedHashMap<>();
    private boolean hasDates;
    private boolean hasOffsets;

    TraceTimes(@Nullable TimeUnit submitUnit, @Nullable TimeUnit durationUnit) {
        this.submitUnit = submitUnit;
        this.durationUnit = durationUnit;
    }

    long submitted(TraceRow row) {
        return row.value("submit", null, text -> {
            boolean isDate = text.matches("[0-9]+[-/.][0-9]+[-/.].*|.* .*");
            long second = isDate ? date(text) : seconds(row, "submit", text, submitUnit);
            hasDates |= isDate;
            // A spreadsheet counts days from 1900, and not from 1970.
            hasOffsets |= !isDate && (second < LEAST_EPOCH_SECOND || submitUnit == TimeUnit.DAYS);
            if (hasDates && hasOffsets) {
                throw new InvalidInputException("some rows have dates and some do not. Write all the same way");
            }
            return second;
        });
    }

    long duration(TraceRow row, String column, @Nullable String absent) {
        return row.value(column, absent, text -> seconds(row, column, text, durationUnit));
    }

    private long seconds(TraceRow row, String column, String text, @Nullable TimeUnit unit) {
        Matcher clock = CLOCK.matcher(text);
        if (clock.matches()) {
            return Duration.ofDays(Long.parseLong(requireNonNullElse(clock.group(1), "0")))
                    .plusHours(Long.parseLong(clock.group(2)))
                    .plusMinutes(Long.parseLong(clock.group(3)))
                    .plusSeconds(Long.parseLong(clock.group(4)))
                    .toSeconds();
        }
        String number = row.decimal(text);
        if (!NUMBER.matcher(number).matches()) {
            if (text.matches("[0-9]{1,5}:[0-9]{2}")) {
                throw new InvalidInputException("\"" + text + "\" could be hh:mm or mm:ss. Write it as hh:mm:ss");
            }
            return Durations.parse(Names.cut(text, 40)).toSeconds();
        }
        if (new BigDecimal(number).scale() < 0) {
            throw new InvalidInputException(
                    "\"" + Names.cut(text, 40) + "\" has been rounded. Save it with all its digits");
        }
        double value = Double.parseDouble(number);
        double seconds = unit == null ? value : value * unit.toMillis(1) / 1000;
        if (seconds >= MAX_SECONDS) {
            throw new InvalidInputException("\"" + Names.cut(text, 40) + "\" is too large. "
                    + (column.equals("submit") && DATE_DIGITS.matcher(text).matches()
                            ? "Write a date as 2026-03-01T09:30:00"
                            : "If it counts milliseconds, give " + flagOf(column) + " milliseconds"));
        }
        // Zero is the same in every unit, but among arrivals it shows that they count from the start.
        if (unit == null && (value > 0 || column.equals("submit"))) {
            numbersByColumn
                    .computeIfAbsent(column, first -> new Numbers(Names.cut(text, 40), row.line()))
                    .add(number, value);
        }
        return Math.round(seconds);
    }

    private static long date(String text) {
        String iso = text.replaceFirst(" ", "T").replace(" ", "").replace('/', '-');
        try {
            return (iso.matches(".*T.*[-+Zz].*")
                            ? OffsetDateTime.parse(iso)
                            : LocalDateTime.parse(iso).atOffset(ZoneOffset.UTC))
                    .toEpochSecond();
        } catch (DateTimeParseException e) {
            throw new InvalidInputException(
                    "\"" + Names.cut(text, 40) + "\" is neither seconds nor a time such as 2026-03-01T09:30:00Z", e);
        }
    }

    private static String flagOf(String column) {
        return column.equals("submit") ? "--submit-unit" : "--duration-unit";
    }

    /** Call it after the last row. What is probably not seconds is refused, and what only might not be is a warning. */
    void checkUnits(Path file, Consumer<String> warnings) {
        numbersByColumn.forEach((column, numbers) -> {
            String value = file + ":" + numbers.line + ": " + column + ": \"" + numbers.example + "\" ";
            String choice = ". Give " + flagOf(column) + " days, or " + flagOf(column) + " seconds";
            boolean arrivals = column.equals("submit");
            if (numbers.belowOne && numbers.most < MAX_DAYS_OF_A_JOB) {
                throw new InvalidInputException(
                        value + "could be seconds, or a spreadsheet's time, which counts days" + choice);
            }
            if (arrivals && numbers.least >= FIRST_SERIAL_DATE && numbers.most < LAST_SERIAL_DATE) {
                String doubt = value + "could be seconds, or a spreadsheet's date, which counts days" + choice;
                if (numbers.fractions) {
                    throw new InvalidInputException(doubt);
                }
                warnings.accept(doubt + ". It is read as seconds");
            }
            if (arrivals && numbers.allSpellDates) {
                warnings.accept(value + "is read as seconds. If it is a date, write it as 2026-03-01T09:30:00");
            }
        });
    }
}
