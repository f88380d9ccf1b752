package dev.sluice.controller.job;

import dev.sluice.controller.workload.JobState;
import dev.sluice.controller.write.Write;
import java.util.Optional;

/** A job's next write, and what its Workload should know of it. */
public record JobPlan(Optional<Write> write, JobState state) {
    static JobPlan idle(JobState state) {
        return new JobPlan(Optional.empty(), state);
    }
}
