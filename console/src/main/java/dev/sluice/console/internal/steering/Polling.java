package dev.sluice.console.internal.steering;

import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;

/** Asks again until there is an answer, at growing intervals. */
record Polling(InstantSource clock, Duration patience) {
    private static final long FIRST_PAUSE_MILLIS = 50;
    private static final long LONGEST_PAUSE_MILLIS = 2000;

    /** Empty if the patience ran out. It asks at least once. */
    <T> Optional<T> until(Supplier<Optional<T>> question) {
        Instant began = clock.instant();
        for (long pause = FIRST_PAUSE_MILLIS; ; pause = Math.min(pause * 3 / 2, LONGEST_PAUSE_MILLIS)) {
            Optional<T> answer = question.get();
            Duration left = patience.minus(Duration.between(began, clock.instant()));
            if (answer.isPresent() || left.isNegative() || left.isZero()) {
                return answer;
            }
            try {
                Thread.sleep(
                        Collections.min(List.of(left, Duration.ofMillis(pause))).toMillis());
            } catch (InterruptedException e) {
                Thread.currentThread().interrupt();
                return Optional.empty();
            }
        }
    }

    boolean untilTrue(BooleanSupplier test) {
        return until(() -> Optional.of(test.getAsBoolean()).filter(passed -> passed))
                .isPresent();
    }
}
