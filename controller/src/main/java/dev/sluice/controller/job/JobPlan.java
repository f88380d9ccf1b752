package dev.sluice.controller.job;

import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.controller.workload.JobState;
import dev.sluice.controller.write.Write;
import java.util.Map;
import java.util.Optional;

/** A job's next write, and what its Workloads should know of it: {@code state}, unless {@code others} names them. */
public record JobPlan(Optional<Write> write, JobState state, Map<Key, JobState> others) {
    public JobPlan(Optional<Write> write, JobState state) {
        this(write, state, Map.of());
    }

    static JobPlan idle(JobState state) {
        return new JobPlan(Optional.empty(), state);
    }

    static JobPlan of(Write write, JobState state) {
        return new JobPlan(Optional.of(write), state);
    }

    public JobState stateFor(Workload workload) {
        return others.getOrDefault(workload.key(), state);
    }
}
