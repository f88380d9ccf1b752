package dev.sluice.controller.internal.feature;

import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.controller.workload.JobState;
import dev.sluice.controller.write.Write;
import dev.sluice.jobs.Injection;
import dev.sluice.jobs.JobEdit;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * A feature's part in one look at one job. The common life cycle still creates the Workload, and starts, stops and
 * finishes the job.
 */
public interface JobHandler {
    /**
     * Empty while they are being worked out, after which the feature has the job looked at again. A job that cannot
     * be measured is an {@link InvalidInputException}, which its user is told.
     */
    Optional<List<PodSet>> podSets();

    /** Whether the pod sets will be known in a moment, so that later jobs should wait for this one's Workload. */
    default boolean keepsItsPlace() {
        return false;
    }

    /** False only if the Workload is known to ask for the wrong thing. */
    boolean matches(Workload stored);

    /** For a job that is held and whose Workload is admitted. */
    boolean mayStart(Workload stored);

    /** The edit that starts the job, if its kind alone cannot make that. */
    default Optional<JobEdit> start(Workload stored, Map<String, Injection> injections) {
        return Optional.empty();
    }

    /** Empty to leave the answer to the job's kind. */
    default Optional<Boolean> podsReady() {
        return Optional.empty();
    }

    /** Empty to leave the answer to the job's kind. */
    default Optional<List<WorkloadStatus.ReclaimablePods>> reclaimablePods() {
        return Optional.empty();
    }

    /** For a kind whose pods take turns inside its reservation: gives them their orders, and returns the next write. */
    default Optional<Write> supervise(Workload stored) {
        return Optional.empty();
    }

    /** How a Workload of the job other than its own stands. */
    default JobState stateOf(Workload other) {
        return JobState.UNKNOWN;
    }
}
