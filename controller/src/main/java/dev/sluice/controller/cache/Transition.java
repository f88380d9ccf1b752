package dev.sluice.controller.cache;

import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.Condition;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;

/** One change to a Workload. Events and metrics come from these, so they tell of what was stored, not what was tried. */
public record Transition(Workload before, Workload after, Instant now) {
    public boolean gained(String condition) {
        return after.is(condition) && !before.is(condition);
    }

    public boolean lost(String condition) {
        return before.is(condition) && !after.is(condition);
    }

    /** How long the condition had been true before this change; zero if it was not. */
    public Duration since(String condition) {
        return before.holding(condition)
                .map(held -> Duration.between(held.lastTransitionTime(), now))
                .orElse(Duration.ZERO);
    }

    /** The wait since the workload was submitted or last requeued. */
    public Duration sinceQueued() {
        return Duration.between(
                before.holding(Conditions.REQUEUED)
                        .map(Condition::lastTransitionTime)
                        .orElseGet(before::submittedAt),
                now);
    }

    /** The entry of the eviction statistics that this change raised. */
    public Optional<WorkloadStatus.EvictionCount> eviction() {
        return after.status().evictions().stream()
                .filter(count -> !before.status().evictions().contains(count))
                .findFirst();
    }
}
