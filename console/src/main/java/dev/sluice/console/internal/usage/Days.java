package dev.sluice.console.internal.usage;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.meta.Names;
import java.time.LocalDate;
import java.time.YearMonth;
import java.time.format.DateTimeParseException;

/** A span of days in UTC, with both its ends. */
public record Days(LocalDate from, LocalDate to) {
    public Days {
        if (to.isBefore(from)) {
            throw new InvalidInputException("the period ends on " + to + ", before it begins on " + from);
        }
    }

    /** A year, a month or a day. */
    public static Days parse(String text) {
        try {
            if (text.matches("[0-9]{4}")) {
                return new Days(LocalDate.parse(text + "-01-01"), LocalDate.parse(text + "-12-31"));
            }
            return text.matches("[0-9]{4}-[0-9]{2}")
                    ? of(YearMonth.parse(text))
                    : new Days(LocalDate.parse(text), LocalDate.parse(text));
        } catch (DateTimeParseException e) {
            throw new InvalidInputException(
                    "\"" + Names.cut(text, 40)
                            + "\" is not a day, a month or a year, such as 2027-03-15, 2027-03 or 2027",
                    e);
        }
    }

    public static Days of(YearMonth month) {
        return new Days(month.atDay(1), month.atEndOfMonth());
    }

    boolean has(LocalDate day) {
        return !day.isBefore(from) && !day.isAfter(to);
    }
}
