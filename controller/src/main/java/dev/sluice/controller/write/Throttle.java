package dev.sluice.controller.write;

import dev.sluice.api.config.Configuration;
import java.time.Duration;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** Holds writes back while the API server asks for a pause, or a configured rate is used up. */
final class Throttle {
    private final Configuration.@Nullable RateLimit limit;
    private Instant pausedUntil = Instant.EPOCH;
    /** When the writes sent so far will have been paid for at the steady rate. */
    private Instant paidAt = Instant.EPOCH;

    Throttle(Configuration.@Nullable RateLimit limit) {
        this.limit = limit;
    }

    void pauseUntil(Instant time) {
        pausedUntil = latest(pausedUntil, time);
    }

    /** The earliest time for the next write. */
    Instant opensAt() {
        return limit == null
                ? pausedUntil
                : latest(pausedUntil, paidAt.minus(interval(limit).multipliedBy(limit.burst() - 1L)));
    }

    void spend(Instant now) {
        if (limit != null) {
            paidAt = latest(paidAt, now).plus(interval(limit));
        }
    }

    private static Duration interval(Configuration.RateLimit limit) {
        return Duration.ofNanos((long) (1e9 / Math.max(0.001, limit.perSecond())));
    }

    private static Instant latest(Instant a, Instant b) {
        return a.isAfter(b) ? a : b;
    }
}
