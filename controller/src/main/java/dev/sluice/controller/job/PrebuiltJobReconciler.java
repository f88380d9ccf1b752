package dev.sluice.controller.job;

import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.controller.workload.JobState;
import dev.sluice.controller.write.Write;
import dev.sluice.jobs.JobWorkloads;
import java.util.HashMap;
import java.util.Optional;

/** A job that runs on a Workload which someone else has made. Sluice neither creates that nor changes what it asks for. */
final class PrebuiltJobReconciler extends JobReconciler {
    PrebuiltJobReconciler(JobContext context, Key key, Jobs.Entry entry) {
        super(context, key, entry);
    }

    @Override
    JobPlan planQueued() {
        JobPlan plan = planWith(adopted());
        var others = new HashMap<>(plan.others());
        others.replaceAll((other, state) ->
                JobState.finished(Slices.OUT_OF_SYNC, "The job now names the Workload " + prebuiltName()));
        return new JobPlan(plan.write(), plan.state(), others);
    }

    @Override
    Optional<Write> obtainWorkload() {
        return adopt();
    }

    /** Its maker cannot know the tolerations that the API server will add, so only counts and sizes must agree. */
    @Override
    boolean matches(Workload stored) {
        return JobWorkloads.matches(stored.spec().podSets(), podSets(), true);
    }

    @Override
    JobPlan replace(Workload stored, JobState state) {
        return outOfSync();
    }
}
