package dev.sluice.controller.internal.ledger;

import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * For how long one cause has been found against a subject. A surplus pod that ends and is made again at once must not
 * get its full patience each time, so spells that follow each other closely add up.
 *
 * @param since when the latest spell began
 * @param earlier the length of the spells before it
 * @param ended null while it lasts
 */
record Suspicion(Instant since, Duration earlier, @Nullable Instant ended) {
    private static final Duration LONGEST_BREAK = Duration.ofSeconds(1);
    private static final Duration LONGEST_IN_ALL = Duration.ofSeconds(4);

    /** The cause is there now. */
    static Suspicion found(@Nullable Suspicion before, Instant now) {
        if (before == null || before.isForgotten(now)) {
            return new Suspicion(now, Duration.ZERO, null);
        }
        return before.ended == null
                ? before
                : new Suspicion(now, before.earlier.plus(Duration.between(before.since, before.ended)), null);
    }

    /** The cause is not there now. Empty once nothing need be remembered. */
    Optional<Suspicion> lapsed(Instant now) {
        return isForgotten(now)
                ? Optional.empty()
                : Optional.of(ended == null ? new Suspicion(since, earlier, now) : this);
    }

    private boolean isForgotten(Instant now) {
        return ended != null && !now.isBefore(ended.plus(LONGEST_BREAK));
    }

    /** When it is to be acted on, or if it has ended, forgotten. */
    Instant deadline(Duration patience) {
        if (ended != null) {
            return ended.plus(LONGEST_BREAK);
        }
        return since.plus(
                earlier.isZero() ? patience : Collections.min(List.of(patience, LONGEST_IN_ALL.minus(earlier))));
    }
}
