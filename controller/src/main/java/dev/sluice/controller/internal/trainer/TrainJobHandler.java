package dev.sluice.controller.internal.trainer;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.controller.internal.feature.JobHandler;
import dev.sluice.controller.internal.feature.ManagedJob;
import dev.sluice.jobs.Injection;
import dev.sluice.jobs.JobEdit;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.internal.trainer.TrainJobKind;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** One look at one TrainJob. */
record TrainJobHandler(ManagedJob job, PlannedJobSet planned) implements JobHandler {
    @Override
    public Optional<List<PodSet>> podSets() {
        return Optional.of(planned.podSets());
    }

    /** What has started on its quota goes on, even if its runtime has changed or gone. */
    @Override
    public boolean matches(Workload stored) {
        return (TrainJobKind.INSTANCE.isHeld(job.json()) || stored.reservation().isEmpty())
                ? isAsPlanned(stored)
                : JobWorkloads.hasSameTerms(stored, job.cached().metadata());
    }

    private boolean isAsPlanned(Workload stored) {
        try {
            return JobWorkloads.matches(stored, job.cached().metadata(), planned.podSets(), false);
        } catch (InvalidInputException runtimeGone) {
            return false;
        }
    }

    @Override
    public boolean mayStart(Workload stored) {
        return true;
    }

    @Override
    public Optional<JobEdit> start(Workload stored, Map<String, Injection> injections) {
        return Optional.of(TrainJobKind.INSTANCE.start(job.json(), stored.spec().podSets(), injections));
    }

    @Override
    public Optional<Boolean> podsReady() {
        return job.workloads().stream().anyMatch(this::isAsPlanned) ? planned.podsReady() : Optional.empty();
    }

    @Override
    public Optional<List<WorkloadStatus.ReclaimablePods>> reclaimablePods() {
        return job.workloads().stream().anyMatch(this::isAsPlanned) ? planned.reclaimablePods() : Optional.empty();
    }
}
