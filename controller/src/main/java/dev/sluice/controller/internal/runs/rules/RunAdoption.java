package dev.sluice.controller.internal.runs.rules;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.write.Planner;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.tekton.TektonKind;
import java.util.Optional;
import tools.jackson.databind.node.ObjectNode;

/** Takes over the runs that tekton-kueue has queued. Their Workloads have Sluice's own names, and keep their quota and place. */
public final class RunAdoption {
    private static final String POD_SET = "pod-set-1";

    private final Cluster cluster;
    private final LoopServices loop;
    private final Store<CachedJob> runs;
    private final Planner planner = this::plan;

    public RunAdoption(Cluster cluster, LoopServices loop) {
        this.cluster = cluster;
        this.loop = loop;
        runs = cluster.jobs(TektonKind.PIPELINE_RUN);
    }

    public void start() {
        cluster.workloads.subscribe((key, before, after) -> {
            if (after != null && isTektonKueues(after)) {
                after.metadata()
                        .controller()
                        .filter(owner -> owner.is(ResourceType.PIPELINE_RUN))
                        .ifPresent(owner -> loop.writes().mark(planner, new Key(key.namespace(), owner.name())));
            }
        });
    }

    private static boolean isTektonKueues(Workload workload) {
        return workload.spec().podSets().size() == 1
                && workload.spec().podSets().get(0).name().equals(POD_SET)
                && !workload.is(Conditions.FINISHED);
    }

    private Optional<Write> plan(Key name) {
        CachedJob run = runs.get(name);
        Workload workload = run == null ? null : cluster.workloads.get(JobWorkloads.keyOf(run.kind(), run.metadata()));
        if (run == null
                || workload == null
                || !isTektonKueues(workload)
                || run.metadata().annotation(Keys.TEKTON_ADMISSION).equals(Keys.WHOLE_RUN)) {
            return Optional.empty();
        }
        ObjectNode patch = Json.object();
        patch.withObject("/metadata/annotations").put(Keys.TEKTON_ADMISSION, Keys.WHOLE_RUN);
        return Optional.of(Write.merge(Urgency.INTAKE, runs, run.metadata(), patch));
    }
}
