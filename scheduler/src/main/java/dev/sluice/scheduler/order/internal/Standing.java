package dev.sluice.scheduler.order.internal;

import org.jspecify.annotations.Nullable;

/**
 * What budgets, reservations and aging add to a ticket. Most share {@link #NONE}.
 *
 * @param reservation the name of the one that it joins, or the empty string
 * @param pausedSeconds how much of the time since it was queued it has not spent waiting
 * @param ownPriority set while a spent budget gives it the lowest priority
 * @param rank set in the lineup of a queue that goes by more than priority and time
 */
public record Standing(
        String reservation,
        long pausedSeconds,
        @Nullable Integer ownPriority,
        @Nullable Rank rank) {
    public static final Standing NONE = new Standing("", 0, null, null);

    public static Standing of(String reservation, long pausedSeconds, @Nullable Integer ownPriority) {
        return reservation.isEmpty() && pausedSeconds == 0 && ownPriority == null
                ? NONE
                : new Standing(reservation, pausedSeconds, ownPriority, null);
    }

    public Standing pausedFor(long seconds) {
        return of(reservation, seconds, ownPriority);
    }

    public Standing ranked(Rank place) {
        return new Standing(reservation, pausedSeconds, ownPriority, place);
    }
}
