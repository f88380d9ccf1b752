package dev.sluice.controller.cache;

import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Meta;
import java.util.Map;
import java.util.stream.IntStream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/**
 * A backlog is mostly copies of a few jobs that differ in a name and an argument. What they have in common is kept once,
 * down to the parts of their pod templates.
 */
final class WorkloadInterner {
    /** Each level hashes all that is below it. */
    private static final int DEEPEST_SHARED = 12;

    private final Pool pool = new Pool();

    Workload share(Workload workload) {
        return new Workload(
                share(workload.metadata()),
                pool.shared(
                        workload.spec(),
                        spec -> spec.withPodSets(
                                spec.podSets().stream().map(this::share).toList())),
                pool.shared(workload.status(), this::share));
    }

    Meta share(Meta metadata) {
        return new Meta(
                metadata.name(),
                pool.shared(metadata.namespace()),
                metadata.uid(),
                metadata.resourceVersion(),
                metadata.generation(),
                pool.shared(metadata.creationTimestamp()),
                metadata.deletionTimestamp(),
                share(metadata.labels()),
                share(metadata.annotations()),
                pool.shared(metadata.finalizers()),
                metadata.ownerReferences().stream()
                        .map(owner -> new Meta.Owner(
                                pool.shared(owner.apiVersion()),
                                pool.shared(owner.kind()),
                                owner.name(),
                                owner.uid(),
                                owner.controller()))
                        .toList());
    }

    /** Most have one entry, for which a hash table is ten times too large. */
    private Map<String, String> share(Map<String, String> entries) {
        return entries.size() <= 1 ? Map.copyOf(entries) : pool.shared(entries);
    }

    private PodSet share(PodSet podSet) {
        return new PodSet(
                podSet.name(),
                share(podSet.template(), 0),
                podSet.count(),
                podSet.minCount(),
                podSet.topologyRequest());
    }

    private JsonNode share(JsonNode tree, int depth) {
        return depth > DEEPEST_SHARED
                ? tree
                : pool.shared(tree, fresh -> {
                    if (fresh instanceof ObjectNode object) {
                        object.properties().forEach(field -> field.setValue(share(field.getValue(), depth + 1)));
                    } else if (fresh instanceof ArrayNode array) {
                        IntStream.range(0, array.size()).forEach(i -> array.set(i, share(array.get(i), depth + 1)));
                    }
                    return fresh;
                });
    }

    private WorkloadStatus share(WorkloadStatus status) {
        return new WorkloadStatus(
                status.conditions().stream()
                        .map(each -> new Condition(
                                pool.shared(each.type()),
                                each.status(),
                                each.observedGeneration(),
                                each.lastTransitionTime(),
                                pool.shared(each.reason()),
                                pool.shared(each.message())))
                        .toList(),
                status.admission() == null ? null : pool.shared(status.admission()),
                status.requeueState(),
                status.reclaimablePods(),
                status.admissionChecks(),
                pool.shared(status.resourceRequests()),
                status.accumulatedPastExecutionTimeSeconds(),
                status.schedulingStats(),
                status.nominatedClusterNames(),
                status.clusterName(),
                status.unhealthyNodes(),
                status.preemptionGates());
    }
}
