package dev.sluice.controller.workload;

import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.kueue.StopPolicy;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Condition;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.scheduler.order.Ticket;
import java.time.Instant;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * How long a workload has waited, not counting time on hold or with quota. Until its wait is first interrupted, that is
 * the time since it was queued. From then on a condition has the sum, and goes out with the write that starts or ends
 * each interruption.
 */
final class AgingClock {
    private static final String TYPE = Keys.SLUICE_PREFIX + "Aging";
    private static final Pattern WAITED = Pattern.compile("Had waited ([0-9]{1,10})s.*");

    private AgingClock() {}

    private static long secondsBefore(Condition clock) {
        Matcher waited = WAITED.matcher(clock.message());
        return waited.matches() ? Long.parseLong(waited.group(1)) : 0;
    }

    /** Up to the last time that the clock was stopped or started. */
    static long pausedSeconds(Workload workload, Instant queuedAt) {
        return workload.condition(TYPE)
                .map(clock ->
                        clock.lastTransitionTime().getEpochSecond() - secondsBefore(clock) - queuedAt.getEpochSecond())
                .orElse(0L);
    }

    /** For a workload that is put in line while its clock still stands. */
    static Ticket resumed(Ticket ticket, Workload workload, Instant now) {
        return workload.condition(TYPE)
                .filter(clock -> !clock.holds())
                .map(clock -> ticket.with(ticket.standing()
                        .pausedFor(ticket.standing().pausedSeconds()
                                + now.getEpochSecond()
                                - clock.lastTransitionTime().getEpochSecond())))
                .orElse(ticket);
    }

    static void update(StatusEdit edit, Cluster cluster) {
        Workload workload = edit.workload;
        ClusterQueue queue = cluster.clusterQueues.get(cluster.clusterQueueOf(workload));
        Optional<Condition> clock = edit.condition(TYPE);
        if (clock.isEmpty() && (queue == null || !queue.metadata().annotations().containsKey(PolicyKeys.AGING_STEP))) {
            return;
        }
        LocalQueue local = cluster.localQueues.get(workload.localQueue());
        boolean waits = workload.spec().active()
                && !edit.is(Conditions.QUOTA_RESERVED)
                && edit.condition(Conditions.REQUEUED).map(Condition::holds).orElse(true)
                && workload.admissionGates().isEmpty()
                && (queue == null || queue.spec().stopPolicy() == StopPolicy.None)
                && (local == null || local.spec().stopPolicy() == StopPolicy.None);
        if (waits != clock.map(Condition::holds).orElse(true)) {
            Instant since = clock.map(Condition::lastTransitionTime).orElseGet(workload::submittedAt);
            long seconds = clock.map(AgingClock::secondsBefore).orElse(0L)
                    + (waits ? 0 : Math.max(0, edit.now.getEpochSecond() - since.getEpochSecond()));
            edit.set(TYPE, waits, waits ? "Waiting" : "NotWaiting", "Had waited " + seconds + "s by this time");
        }
    }
}
