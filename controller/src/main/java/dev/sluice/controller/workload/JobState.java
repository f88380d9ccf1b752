package dev.sluice.controller.workload;

import dev.sluice.api.kueue.WorkloadStatus;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a Workload's job says about it.
 *
 * @param finish why the Workload is over, or null
 * @param idle whether the job is stopped and has no pods, so that an eviction can free the quota
 * @param podsReady null if someone else reports it
 * @param reclaimable the pods that are no longer needed
 */
public record JobState(
        @Nullable Finish finish,
        boolean idle,
        @Nullable Boolean podsReady,
        boolean canRestart,
        List<WorkloadStatus.ReclaimablePods> reclaimable) {
    /** No job stands behind the Workload, so there is nothing to stop. */
    public static final JobState NO_JOB = new JobState(null, true, null, true, List.of());
    /** The job is another controller's, which frees the quota itself once it has stopped it. */
    public static final JobState UNKNOWN = new JobState(null, false, null, true, List.of());

    public record Finish(String reason, String message) {}

    public static JobState finished(String reason, String message) {
        return new JobState(new Finish(reason, message), true, null, false, List.of());
    }
}
