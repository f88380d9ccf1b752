package dev.sluice.controller.internal.dispatch;

import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.CheckState;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.internal.workers.JobCopy;
import dev.sluice.jobs.ForeignKind;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.internal.handover.Handover;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * One of the manager's Workloads as it stands, or what is left once that has gone.
 *
 * @param check the state of its MultiKueue check
 * @param originals its job, or the pods of its group
 */
record Dispatch(
        Key key, @Nullable Workload workload, @Nullable CheckState check, List<CachedJob> originals) {
    /** Tells this reservation from any other. An eviction is counted when it begins, and so before its reservation ends. */
    String reservation() {
        if (workload == null) {
            return "";
        }
        int evictions = workload.status().evictions().stream()
                .mapToInt(WorkloadStatus.EvictionCount::count)
                .sum();
        return workload.metadata().uid() + "/"
                + (workload.is(Conditions.QUOTA_RESERVED) && workload.is(Conditions.EVICTED)
                        ? evictions - 1
                        : evictions);
    }

    /** Whether a copy was made for this reservation. One that Kueue made does not say. */
    boolean isCurrent(Meta copy) {
        return workload != null
                && copy.annotations()
                        .getOrDefault(DispatchKeys.RESERVATION, reservation())
                        .equals(reservation());
    }

    /** The worker that has been given the job, whether or not that still runs. */
    @Nullable
    String worker() {
        return workload == null ? null : workload.status().clusterName();
    }

    private boolean hasQuota() {
        return workload != null
                && workload.live()
                && workload.reservation().isPresent()
                && !workload.is(Conditions.EVICTED)
                && !workload.is(Conditions.DEACTIVATION_TARGET)
                && workload.status().admissionChecks().stream()
                        .noneMatch(each ->
                                each.state() == CheckState.State.Retry || each.state() == CheckState.State.Rejected);
    }

    /** Whether it waits for a worker, and for nothing else. */
    boolean seeksWorker() {
        return workload != null
                && check != null
                && hasQuota()
                && worker() == null
                && !workload.is(Conditions.ADMITTED)
                && check.state() == CheckState.State.Pending
                && workload.status().admissionChecks().stream()
                        .allMatch(other -> other.equals(check) || other.state() == CheckState.State.Ready);
    }

    /** Whether it is to run on its worker. */
    boolean isAssigned() {
        return hasQuota() && worker() != null;
    }

    /** Whether the manager has let the job go. The API server takes no status of a running job before that. */
    boolean isReleased() {
        return workload != null
                && workload.is(Conditions.ADMITTED)
                && !originals.isEmpty()
                && originals.stream()
                        .allMatch(job -> !job.isClaimed()
                                || job.kind() instanceof ForeignKind
                                || !job.kind().isHeld(job.json()));
    }

    /** The pods of a group are one kind too. */
    Optional<JobKind> kind() {
        return originals.stream().findFirst().map(CachedJob::kind);
    }

    boolean isGroup() {
        return workload != null && workload.metadata().controller().isEmpty();
    }

    Optional<CachedJob> originalOf(JobCopy copy) {
        return originals.stream()
                .filter(job -> job.key().equals(copy.key())
                        && job.kind().equals(copy.kind)
                        && copy.metadata()
                                .annotations()
                                .getOrDefault(
                                        DispatchKeys.ORIGINAL, job.metadata().uid())
                                .equals(job.metadata().uid()))
                .findFirst();
    }

    String clusterQueue() {
        return Optional.ofNullable(workload)
                .flatMap(Workload::reservation)
                .map(Admission::clusterQueue)
                .orElse("");
    }

    static Handover handoverOf(JobKind kind) {
        return kind.handover().orElseThrow();
    }

    static boolean hasEnded(CachedJob job) {
        return job.kind().ending(job.json()).isPresent();
    }
}
