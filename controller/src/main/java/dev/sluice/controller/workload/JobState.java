package dev.sluice.controller.workload;

import dev.sluice.api.kueue.WorkloadStatus;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What a Workload's job says about it.
 *
 * @param finish why the Workload is over, or null
 * @param idle whether the job is stopped and has no pods, so that an eviction can free the quota
 * @param podsReady null if someone else reports it
 * @param reclaimable the pods that are no longer needed
 * @param lacksPods whether a pod group waits for replacements
 * @param stillNeeded the most that a started run can still use, or null to keep all that it has
 * @param onHold whether the job has no pods and wants none for now
 */
public record JobState(
        @Nullable Finish finish,
        boolean idle,
        @Nullable Boolean podsReady,
        boolean canRestart,
        List<WorkloadStatus.ReclaimablePods> reclaimable,
        boolean lacksPods,
        @Nullable Map<String, Long> stillNeeded,
        boolean onHold) {
    public JobState(
            @Nullable Finish finish,
            boolean idle,
            @Nullable Boolean podsReady,
            boolean canRestart,
            List<WorkloadStatus.ReclaimablePods> reclaimable,
            boolean lacksPods,
            @Nullable Map<String, Long> stillNeeded) {
        this(finish, idle, podsReady, canRestart, reclaimable, lacksPods, stillNeeded, false);
    }

    public JobState(
            @Nullable Finish finish,
            boolean idle,
            @Nullable Boolean podsReady,
            boolean canRestart,
            List<WorkloadStatus.ReclaimablePods> reclaimable) {
        this(finish, idle, podsReady, canRestart, reclaimable, false, null);
    }

    /** No job stands behind the Workload, so there is nothing to stop. */
    public static final JobState NO_JOB = new JobState(null, true, null, true, List.of());
    /** The job is another controller's, which frees the quota itself once it has stopped it. */
    public static final JobState UNKNOWN = new JobState(null, false, null, true, List.of());

    public record Finish(String reason, String message) {}

    public static JobState finished(String reason, String message) {
        return new JobState(new Finish(reason, message), true, null, false, List.of());
    }

    public JobState needingOnly(@Nullable Map<String, Long> amounts) {
        return new JobState(finish, idle, podsReady, canRestart, reclaimable, lacksPods, amounts, onHold);
    }

    /** For a job that must keep its quota a little longer, though it has stopped. */
    public JobState notIdle() {
        return new JobState(finish, false, podsReady, canRestart, reclaimable, lacksPods, stillNeeded, onHold);
    }
}
