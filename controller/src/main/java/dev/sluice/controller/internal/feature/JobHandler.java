package dev.sluice.controller.internal.feature;

import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.controller.workload.JobState;
import dev.sluice.controller.write.Write;
import java.util.List;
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

    /** For a kind whose pods take turns inside its reservation: gives them their orders, and returns the next write. */
    default Optional<Write> supervise(Workload stored) {
        return Optional.empty();
    }

    /** How a Workload of the job other than its own stands. */
    default JobState stateOf(Workload other) {
        return JobState.UNKNOWN;
    }
}
