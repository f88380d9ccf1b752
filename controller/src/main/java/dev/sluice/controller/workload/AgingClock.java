package dev.sluice.controller.workload;

import dev.sluice.api.internal.Hold;
import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.kueue.StopPolicy;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.validation.SluiceAnnotations;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.order.internal.Standing;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * How long a workload has waited, not counting time on hold or with quota. Until its wait is first interrupted, that is
 * the time since it came to its queue. From then on a condition has the sum, and goes out with the write that starts or ends
 * each interruption.
 */
final class AgingClock {
    private static final String TYPE = Keys.SLUICE_PREFIX + "Aging";
    private static final Pattern WAITED = Pattern.compile("Had waited ([0-9]{1,10})s.*");

    /** A Workload is made within this long of its job. One that comes later replaces another, and has not waited meanwhile. */
    private static final Duration TIME_TO_CREATE = Duration.ofSeconds(5);

    private AgingClock() {}

    private static long secondsBefore(Condition clock) {
        Matcher waited = WAITED.matcher(clock.message());
        return waited.matches() ? Long.parseLong(waited.group(1)) : 0;
    }

    /** When it began to wait where it waits now. */
    private static Instant beginningOf(Workload workload) {
        Instant made = Collections.max(List.of(
                workload.submittedAt(), workload.metadata().creationTimestamp().minus(TIME_TO_CREATE)));
        return SluiceAnnotations.movedAt(workload.metadata())
                .filter(made::isBefore)
                .orElse(made);
    }

    /** One from before a move no longer counts. */
    private static Optional<Condition> clockOf(Workload workload) {
        return workload.condition(TYPE)
                .filter(clock -> !clock.lastTransitionTime()
                        .isBefore(beginningOf(workload).truncatedTo(ChronoUnit.SECONDS)));
    }

    /** With the pauses up to the last time that the clock was stopped or started. */
    static Standing applyTo(Standing standing, Workload workload, Instant queuedAt) {
        Instant since = clockOf(workload)
                .map(clock -> clock.lastTransitionTime().minusSeconds(secondsBefore(clock)))
                .orElseGet(() -> beginningOf(workload));
        return since.equals(queuedAt) ? standing : standing.pausedFor(Duration.between(queuedAt, since));
    }

    /** For a workload that is put in line while its clock still stands. */
    static Ticket resumed(Ticket ticket, Workload workload, Instant now) {
        return clockOf(workload)
                .filter(clock -> !clock.holds())
                .map(clock -> ticket.with(ticket.standing()
                        .pausedFor(Duration.between(clock.lastTransitionTime(), now.truncatedTo(ChronoUnit.SECONDS)))))
                .orElse(ticket);
    }

    private static boolean isInLine(Function<String, Optional<Condition>> conditions) {
        return conditions
                        .apply(Conditions.QUOTA_RESERVED)
                        .filter(Condition::holds)
                        .isEmpty()
                && conditions.apply(Conditions.REQUEUED).map(Condition::holds).orElse(true);
    }

    static void update(StatusEdit edit, Cluster cluster) {
        Workload workload = edit.workload;
        ClusterQueue queue = cluster.clusterQueues.get(cluster.clusterQueueOf(workload));
        if (workload.condition(TYPE).isEmpty()
                && (queue == null || !queue.metadata().annotations().containsKey(PolicyKeys.AGING_STEP))) {
            return;
        }
        LocalQueue local = cluster.localQueues.get(workload.localQueue());
        boolean waits = workload.spec().active()
                && isInLine(edit::condition)
                && workload.admissionGates().isEmpty()
                && !Hold.isOn(workload)
                && (queue == null || queue.spec().stopPolicy() == StopPolicy.None)
                && (local == null || local.spec().stopPolicy() == StopPolicy.None);
        Optional<Condition> clock = clockOf(workload);
        // With no clock, it may have left the line before its queue had aging.
        if (waits != clock.map(Condition::holds).orElseGet(() -> isInLine(workload::condition))) {
            Instant since = clock.map(Condition::lastTransitionTime).orElseGet(() -> beginningOf(workload));
            long seconds = clock.map(AgingClock::secondsBefore).orElse(0L)
                    + (waits ? 0 : Math.max(0, edit.now.getEpochSecond() - since.getEpochSecond()));
            edit.remove(TYPE);
            edit.set(TYPE, waits, waits ? "Waiting" : "NotWaiting", "Had waited " + seconds + "s by this time");
        }
    }
}
