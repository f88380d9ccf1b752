package dev.sluice.controller.workload;

import dev.sluice.api.internal.Hold;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.StopPolicy;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.Condition;
import dev.sluice.controller.internal.quota.TimeRun;
import dev.sluice.scheduler.internal.policy.Eviction;
import dev.sluice.scheduler.order.Refusal;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/** Taking quota away: the eviction, the release once the job is idle, and the return to the queue. */
final class Evictions {
    static final String PREEMPTED = "Preempted";
    static final String ADMISSION_CHECK = "AdmissionCheck";
    static final String PODS_READY_TIMEOUT = "PodsReadyTimeout";
    static final String CLUSTER_QUEUE_STOPPED = "ClusterQueueStopped";
    static final String LOCAL_QUEUE_STOPPED = "LocalQueueStopped";
    static final String NODE_FAILURES = "NodeFailures";
    static final String PODS_EXCEED_QUOTA = "PodsExceedQuota";
    static final String DEACTIVATED = "Deactivated";
    /** Starts the reason of a deactivation that Sluice itself ordered. */
    static final String DEACTIVATED_DUE_TO = DEACTIVATED + "DueTo";

    private static final String DEACTIVATED_MESSAGE = "The workload is deactivated";

    private static final List<String> REQUEUED_AT_ONCE = List.of(
            PREEMPTED,
            NODE_FAILURES,
            PODS_EXCEED_QUOTA,
            Hold.EVICTION,
            Eviction.BUDGET_EXHAUSTED,
            Eviction.RESERVATION_OPENS,
            Eviction.RESERVATION_CLOSED);

    private Evictions() {}

    static void evict(StatusEdit edit, String reason, String cause, String message) {
        if (edit.is(Conditions.QUOTA_RESERVED) && !edit.is(Conditions.EVICTED)) {
            count(edit, reason, cause);
        } else if (!edit.is(Conditions.QUOTA_RESERVED)) {
            // The time of this eviction, not of the last, sets the workload's place in the queue.
            edit.remove(Conditions.EVICTED);
        }
        String shown = reason.equals(DEACTIVATED) && !cause.isEmpty() ? DEACTIVATED_DUE_TO + cause : reason;
        edit.set(Conditions.EVICTED, true, shown, message);
        if (!edit.is(Conditions.QUOTA_RESERVED)) {
            edit.set(Conditions.REQUEUED, false, shown, message);
        }
        Checks.reset(edit);
    }

    private static void count(StatusEdit edit, String reason, String cause) {
        var counts = new ArrayList<>(edit.evictions);
        int index = IntStream.range(0, counts.size())
                .filter(i -> counts.get(i).reason().equals(reason)
                        && counts.get(i).underlyingCause().equals(cause))
                .findFirst()
                .orElse(-1);
        if (index < 0) {
            counts.add(new WorkloadStatus.EvictionCount(reason, cause, 1));
        } else {
            counts.set(
                    index,
                    new WorkloadStatus.EvictionCount(
                            reason, cause, counts.get(index).count() + 1));
        }
        edit.evictions = counts;
    }

    /** Orders a deactivation. The Workload's {@code spec.active} is cleared next, and the eviction follows from that. */
    static void orderDeactivation(StatusEdit edit, String cause, String message) {
        edit.set(Conditions.DEACTIVATION_TARGET, true, cause, message);
    }

    static void deactivate(StatusEdit edit) {
        Optional<Condition> order = edit.holding(Conditions.DEACTIVATION_TARGET);
        boolean done = edit.holding(Conditions.EVICTED)
                        .filter(evicted -> evicted.reason().startsWith(DEACTIVATED))
                        .isPresent()
                && (edit.is(Conditions.QUOTA_RESERVED) || !edit.is(Conditions.REQUEUED));
        if (order.isPresent() || !done) {
            evict(
                    edit,
                    DEACTIVATED,
                    order.map(Condition::reason).orElse(""),
                    DEACTIVATED_MESSAGE
                            + order.map(target -> " due to " + target.message()).orElse(""));
        }
        edit.remove(Conditions.DEACTIVATION_TARGET);
        edit.requeueState = null;
    }

    /** Ends an eviction, now that the job is idle. */
    static void release(StatusEdit edit, Condition evicted, boolean canRestart) {
        unreserve(
                edit,
                edit.workload.spec().active() ? Refusal.Reason.PendingEvaluation : Refusal.Reason.Deactivated,
                evicted.message());
        // The new condition dates the next wait, even if it was true before.
        edit.remove(Conditions.REQUEUED);
        edit.set(
                Conditions.REQUEUED,
                canRestart && REQUEUED_AT_ONCE.contains(evicted.reason()),
                evicted.reason(),
                evicted.message());
    }

    static void unreserve(StatusEdit edit, Refusal.Reason reason, String message) {
        edit.admission = null;
        edit.unhealthyNodes = List.of();
        edit.setWaiting(reason, message);
        edit.holding(Conditions.ADMITTED).ifPresent(admitted -> {
            // A run that hit its time limit starts afresh when it is reactivated.
            boolean limitHit = edit.holding(Conditions.EVICTED)
                    .filter(evicted -> evicted.reason().endsWith(Deadlines.TIME_LIMIT_EXCEEDED))
                    .isPresent();
            edit.pastExecutionSeconds =
                    limitHit ? null : Integer.valueOf(TimeRun.seconds(admitted, edit.now, edit.pastExecutionSeconds));
            edit.set(Conditions.ADMITTED, false, "NoReservation", "The workload has no reservation");
        });
        if (edit.condition(Conditions.PODS_READY).isPresent()) {
            Deadlines.reportPods(edit, false);
        }
    }

    /** Takes the Workload of a job that has no pods out of its queue. */
    static void putOnHold(StatusEdit edit) {
        String message = "The job has been scaled to zero";
        Checks.reset(edit);
        unreserve(edit, Refusal.Reason.OnHold, message);
        edit.set(Conditions.REQUEUED, false, Refusal.Reason.OnHold.name(), message);
    }

    /** Takes a group that has lost a pod before its start out of the queue, until it is whole again. */
    static void awaitMissingPods(StatusEdit edit) {
        String message = "The group waits until it has all its pods";
        if (edit.is(Conditions.QUOTA_RESERVED)) {
            Checks.reset(edit);
        }
        unreserve(edit, Refusal.Reason.PendingEvaluation, message);
        edit.set(Conditions.REQUEUED, false, Conditions.WAITING_FOR_REPLACEMENTS, message);
    }

    /** Returns a workload without quota to its queue, once whatever evicted it has passed. */
    static void requeueIfDue(StatusEdit edit, StopPolicy clusterQueue, StopPolicy localQueue) {
        WorkloadStatus.RequeueState state = edit.requeueState;
        if (state != null && state.requeueAt() != null) {
            if (!edit.reached(state.requeueAt())) {
                return;
            }
            edit.requeueState = state.count() == null ? null : new WorkloadStatus.RequeueState(state.count(), null);
        }
        String reason = edit.condition(Conditions.REQUEUED)
                .filter(requeued -> !requeued.holds())
                .map(Condition::reason)
                .orElse("");
        if (reason.startsWith(DEACTIVATED)) {
            edit.set(Conditions.REQUEUED, true, "Reactivated", "The workload was reactivated");
        } else if (REQUEUED_AT_ONCE.contains(reason) || reason.equals(Conditions.WAITING_FOR_REPLACEMENTS)) {
            edit.set(Conditions.REQUEUED, true, reason, "The job has the pods to start again");
        } else if (reason.equals(PODS_READY_TIMEOUT) || reason.equals(ADMISSION_CHECK)) {
            edit.set(Conditions.REQUEUED, true, "BackoffFinished", "The workload backoff was finished");
        } else if (reason.equals(CLUSTER_QUEUE_STOPPED) && clusterQueue == StopPolicy.None) {
            edit.set(
                    Conditions.REQUEUED,
                    true,
                    "ClusterQueueRestarted",
                    "The ClusterQueue was restarted after being stopped");
        } else if (reason.equals(LOCAL_QUEUE_STOPPED) && localQueue == StopPolicy.None) {
            edit.set(
                    Conditions.REQUEUED,
                    true,
                    "LocalQueueRestarted",
                    "The LocalQueue was restarted after being stopped");
        }
    }
}
