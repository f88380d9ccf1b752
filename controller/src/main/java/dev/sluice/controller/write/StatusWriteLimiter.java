package dev.sluice.controller.write;

import java.time.Duration;
import java.time.Instant;

/**
 * Slows the writes that only inform to a trickle while urgent ones queue up at the API server. They cost it about as much
 * as the urgent ones do, and are as good a little later.
 */
final class StatusWriteLimiter {
    /** With fewer under way at once, the API server is keeping up. */
    private static final int CROWD = 4;

    private static final Duration AFTERMATH = Duration.ofMillis(300);
    private static final Duration TRICKLE = Duration.ofMillis(100);

    private Instant crowdedUntil = Instant.EPOCH;
    private Instant nextDrop = Instant.EPOCH;

    void sent(Urgency urgency, int urgentInFlight, Instant now) {
        if (urgency.onlyInforms()) {
            nextDrop = now.plus(TRICKLE);
        } else if (urgentInFlight >= CROWD) {
            crowdedUntil = now.plus(AFTERMATH);
        }
    }

    /** The earliest time for the next write that only informs. */
    Instant opensAt() {
        return crowdedUntil.isBefore(nextDrop) ? crowdedUntil : nextDrop;
    }
}
