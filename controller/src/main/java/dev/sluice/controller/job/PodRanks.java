package dev.sluice.controller.job;

import dev.sluice.api.kueue.Workload;
import dev.sluice.controller.internal.pods.ManagedPod;
import dev.sluice.controller.internal.pods.WorkloadPods;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.internal.NumberedPods;
import java.util.HashMap;
import java.util.Map;
import tools.jackson.databind.JsonNode;

/**
 * The numbers of a job's pods, if its kind has them. A StatefulSet removes the pods that it no longer wants only once
 * all the others are ready, so a place that goes to the wrong pod is never given back.
 */
final class PodRanks {
    private final Map<ManagedPod, Long> ranks = new HashMap<>();
    private final long wanted;

    /** The released pods that the job no longer wants. They need places beside those that it does. */
    final int outgoing;

    PodRanks(JobKind kind, JsonNode job, WorkloadPods pods) {
        if (kind instanceof NumberedPods numbered) {
            pods.stream().forEach(pod -> numbered.rankOf(job, pod.metadata).ifPresent(rank -> ranks.put(pod, rank)));
        }
        wanted = ranks.isEmpty() ? 0 : kind.templates(job).get(0).podSet().count();
        outgoing = (int) ranks.keySet().stream()
                .filter(pod -> isUnwanted(pod) && pod.alive() && pod.takesRoom())
                .count();
    }

    boolean isUnwanted(ManagedPod pod) {
        Long rank = ranks.get(pod);
        return rank != null && (rank < 0 || rank >= wanted);
    }

    /** Whether the Workload's places all belong to pods of lower rank, which may only be restarting. */
    boolean lacksPlace(ManagedPod pod, Workload workload) {
        Long rank = ranks.get(pod);
        return rank != null && rank >= workload.neededPods(pod.role()) - outgoing;
    }
}
