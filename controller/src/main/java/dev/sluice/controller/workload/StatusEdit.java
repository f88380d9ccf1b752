package dev.sluice.controller.workload;

import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.CheckState;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.Condition;
import dev.sluice.scheduler.order.Refusal;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A Workload's status while it is being changed. Several steps share one, and so one write. */
final class StatusEdit {
    final Workload workload;
    final Instant now;

    @Nullable
    Admission admission;

    WorkloadStatus.@Nullable RequeueState requeueState;
    List<WorkloadStatus.ReclaimablePods> reclaimablePods;
    List<CheckState> checks;
    List<WorkloadStatus.UnhealthyNode> unhealthyNodes;
    List<WorkloadStatus.PodSetRequest> resourceRequests;

    @Nullable
    Integer pastExecutionSeconds;

    List<WorkloadStatus.EvictionCount> evictions;
    List<WorkloadStatus.GateState> preemptionGates;

    /** False gives the few reasons that Kueue gave before 0.19, which some clients match on. */
    boolean specificReasons = true;

    private List<Condition> conditions;
    private @Nullable Instant deadline;

    StatusEdit(Workload workload, Instant now) {
        this.workload = workload;
        this.now = now;
        WorkloadStatus status = workload.status();
        conditions = status.conditions();
        admission = status.admission();
        requeueState = status.requeueState();
        reclaimablePods = status.reclaimablePods();
        checks = status.admissionChecks();
        resourceRequests = status.resourceRequests();
        pastExecutionSeconds = status.accumulatedPastExecutionTimeSeconds();
        evictions = status.evictions();
        unhealthyNodes = status.unhealthyNodes();
        preemptionGates = status.preemptionGates();
    }

    Optional<Condition> condition(String type) {
        return Condition.find(conditions, type);
    }

    Optional<Condition> holding(String type) {
        return condition(type).filter(Condition::holds);
    }

    boolean is(String type) {
        return holding(type).isPresent();
    }

    void set(String type, boolean holds, String reason, String message) {
        Condition next =
                Condition.of(type, holds, reason, message, workload.metadata().generation(), now);
        if (condition(type)
                .filter(old -> old.status() == next.status()
                        && old.reason().equals(reason)
                        && old.message().equals(next.message()))
                .isEmpty()) {
            conditions = next.setIn(conditions);
        }
    }

    void setWaiting(Refusal.Reason reason, String message) {
        set(Conditions.QUOTA_RESERVED, false, nameOf(reason, message), message);
    }

    private String nameOf(Refusal.Reason reason, String message) {
        if (specificReasons) {
            return (reason == Refusal.Reason.PreemptionGated ? Refusal.Reason.WaitingForQuota : reason).name();
        }
        return switch (reason) {
            case AdmissionGated, OnHold -> reason.name();
            case WaitingForPodsReady -> "Waiting";
            default -> message.matches("(Local|Cluster)Queue .*") ? "Inadmissible" : "Pending";
        };
    }

    void remove(String type) {
        conditions = conditions.stream()
                .filter(condition -> !condition.type().equals(type))
                .toList();
    }

    /** Whether the moment has come. If it has not, the Workload is looked at again when it does. */
    boolean reached(Instant moment) {
        if (moment.isAfter(now) && (deadline == null || moment.isBefore(deadline))) {
            deadline = moment;
        }
        return !moment.isAfter(now);
    }

    Optional<Instant> deadline() {
        return Optional.ofNullable(deadline);
    }

    boolean changed() {
        return !status().equals(workload.status());
    }

    WorkloadStatus status() {
        WorkloadStatus old = workload.status();
        boolean unreserved = admission == null && old.admission() != null;
        return new WorkloadStatus(
                conditions,
                admission,
                requeueState,
                reclaimablePods,
                checks,
                resourceRequests,
                pastExecutionSeconds,
                evictions.isEmpty() ? old.schedulingStats() : new WorkloadStatus.SchedulingStats(evictions),
                unreserved ? List.of() : old.nominatedClusterNames(),
                unreserved ? null : old.clusterName(),
                unhealthyNodes,
                preemptionGates);
    }
}
