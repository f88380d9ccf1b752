package dev.sluice.scheduler.order.internal;

import java.time.Duration;
import java.time.temporal.ChronoUnit;
import org.jspecify.annotations.Nullable;

/**
 * What budgets, reservations and aging add to a ticket. Most share {@link #NONE}.
 *
 * @param reservation the name of the one that it joins, or the empty string
 * @param pausedMicros how much of the time since it was queued it has not spent waiting
 * @param ownPriority set while a spent budget gives it the lowest priority
 * @param rank set in the lineup of a queue that goes by more than priority and time
 */
public record Standing(
        String reservation,
        long pausedMicros,
        @Nullable Integer ownPriority,
        @Nullable Rank rank) {
    public static final Standing NONE = new Standing("", 0, null, null);

    public static Standing of(String reservation, long pausedMicros, @Nullable Integer ownPriority) {
        return reservation.isEmpty() && pausedMicros == 0 && ownPriority == null
                ? NONE
                : new Standing(reservation, pausedMicros, ownPriority, null);
    }

    public Standing pausedFor(Duration more) {
        return of(reservation, pausedMicros + more.dividedBy(ChronoUnit.MICROS.getDuration()), ownPriority);
    }

    public Standing ranked(Rank place) {
        return new Standing(reservation, pausedMicros, ownPriority, place);
    }
}
