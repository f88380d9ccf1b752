package dev.sluice.controller.internal.feature;

import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.internal.pods.WorkloadPods;
import dev.sluice.controller.write.Write;
import java.util.List;
import tools.jackson.databind.JsonNode;

/** One job as it stands, and the writes that the loop makes for every kind. */
public interface ManagedJob {
    /** The name of the job's own Workload. */
    Key subject();

    CachedJob cached();

    JsonNode json();

    /** Its own, and all others that it controls. */
    List<Workload> workloads();

    WorkloadPods pods();

    /** Gives a warning event, unless it would repeat the last. */
    void warn(String reason, String message);

    /** A further Workload, in the job's queue and with its place there. */
    Write createWorkload(Key name, List<PodSet> podSets);

    Write deleteWorkload(Workload workload);
}
