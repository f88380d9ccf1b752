package dev.sluice.api.internal;

import java.time.Duration;
import java.util.HashMap;
import java.util.Map;

/**
 * Rations processor time among owners. Ordinary work is free, so a flood of it is never slowed. Of costly work, each owner
 * gets a burst, and then a tenth of a processor. Times are in nanoseconds. It is not thread-safe.
 */
public final class TimeShares {
    private static final long FREE = Duration.ofMillis(10).toNanos();
    private static final long BURST = Duration.ofSeconds(3).toNanos();
    /** Less than the burst, since one long step may only mean that the process was paused. */
    private static final long MOST_AT_ONCE = Duration.ofSeconds(2).toNanos();

    private static final int SHARES = 10;

    /** When each owner will have earned what it has used. */
    private final Map<String, Long> evenAt = new HashMap<>();

    public void charge(String owner, long spent, long now) {
        if (spent > FREE) {
            evenAt.values().removeIf(time -> time - now <= 0);
            evenAt.put(owner, evenAt.getOrDefault(owner, now) + Math.min(spent - FREE, MOST_AT_ONCE) * SHARES);
        }
    }

    public boolean mayRun(String owner, long now) {
        return evenAt.getOrDefault(owner, now) - now < BURST * SHARES;
    }
}
