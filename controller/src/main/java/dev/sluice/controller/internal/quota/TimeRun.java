package dev.sluice.controller.internal.quota;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.internal.QuotaKeys;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Condition;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** How long a job has run toward its time limit. */
public final class TimeRun {
    private TimeRun() {}

    /** On this Workload and on those that it replaces. */
    public static int secondsOf(Workload workload, Instant now) {
        Integer earlier = workload.status().accumulatedPastExecutionTimeSeconds();
        return workload.holding(Conditions.ADMITTED)
                .map(admitted -> seconds(admitted, now, earlier))
                .orElseGet(() -> carriedBy(workload).orElse(requireNonNullElse(earlier, 0)));
    }

    /** What a Workload that has never been admitted has from those that it replaces. */
    public static Optional<Integer> carriedBy(Workload workload) {
        return Optional.of(workload.metadata().annotation(QuotaKeys.EARLIER_RUN_SECONDS))
                .filter(text -> text.matches("[0-9]{1,9}")
                        && workload.condition(Conditions.ADMITTED).isEmpty())
                .map(Integer::valueOf);
    }

    public static int seconds(Condition admitted, Instant now, @Nullable Integer earlier) {
        long seconds =
                Math.max(0, Duration.between(admitted.lastTransitionTime(), now).toSeconds());
        return (int) Math.min(Integer.MAX_VALUE, seconds + requireNonNullElse(earlier, 0));
    }
}
