package dev.sluice.api.internal.policy;

import static java.util.Objects.requireNonNull;

import java.time.DayOfWeek;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The windows of one reservation. Each opens when the zone's clocks show the time of day of {@code start}, and lasts for
 * the same real time. A time that the clocks skip moves later with them, and one that comes twice counts the first time.
 */
public record Timetable(Instant start, Duration length, AdvanceReservation.@Nullable Repeat repeat, ZoneId zone) {
    /** It includes its start, and not its end. */
    public record Window(Instant opens, Instant closes) {}

    /** The windows that close after the moment, in order. Those of a repeating reservation never run out. */
    public Stream<Window> from(Instant moment) {
        if (repeat == null) {
            return Stream.of(new Window(start, start.plus(length))).filter(only -> only.closes.isAfter(moment));
        }
        LocalDate earliest = Collections.max(
                List.of(dayOf(start), dayOf(moment.minus(length)).minusDays(1)));
        return Stream.iterate(dayAfter(earliest.minusDays(1)), this::dayAfter)
                .map(this::windowOn)
                .filter(window -> window.closes.isAfter(moment));
    }

    /** A day can have 23 hours, and a window must not reach into the next. */
    private Window windowOn(LocalDate day) {
        return new Window(opening(day), Collections.min(List.of(opening(day).plus(length), opening(dayAfter(day)))));
    }

    private Instant opening(LocalDate day) {
        return day.equals(dayOf(start))
                ? start
                : ZonedDateTime.of(day, start.atZone(zone).toLocalTime(), zone).toInstant();
    }

    private LocalDate dayOf(Instant moment) {
        return moment.atZone(zone).toLocalDate();
    }

    private LocalDate dayAfter(LocalDate day) {
        LocalDate next = day.plusDays(1);
        while (!opensOn(next.getDayOfWeek())) {
            next = next.plusDays(1);
        }
        return next;
    }

    private boolean opensOn(DayOfWeek day) {
        return switch (requireNonNull(repeat)) {
            case Daily -> true;
            case Weekdays -> day.compareTo(DayOfWeek.SATURDAY) < 0;
            case Weekends -> day.compareTo(DayOfWeek.SATURDAY) >= 0;
            case Weekly -> day == dayOf(start).getDayOfWeek();
        };
    }
}
