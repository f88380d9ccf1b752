package dev.sluice.controller.internal.provisioning;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.internal.provisioning.ProvisioningKeys;
import dev.sluice.api.internal.provisioning.StockOuts;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.ResourceGroup;
import dev.sluice.api.kueue.Workload;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.scheduler.request.Placement;
import java.time.Duration;
import java.time.Instant;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.TreeMap;
import java.util.stream.Stream;
import tools.jackson.databind.node.ObjectNode;

/** Moves a workload on to another flavor when the autoscaler finds no nodes of its own. */
record FlavorFallback(Cluster cluster) {
    /** Long enough for the eviction to be stored and the next flavor to be tried. */
    private static final Duration SHORTEST_AVOIDANCE = Duration.ofSeconds(10);

    boolean appliesTo(Workload workload) {
        ClusterQueue queue = cluster.clusterQueues.get(cluster.clusterQueueOf(workload));
        // A slice must keep the flavors of the pods that already run.
        return queue != null
                && workload.replaces().isEmpty()
                && queue.metadata().annotation(ProvisioningKeys.ON_FAILURE).equals(ProvisioningKeys.NEXT_FLAVOR);
    }

    /** The record with one more failure. If no flavor is left to try, that ends the round. */
    StockOuts after(RequestDraft failed, String failure, Instant now) {
        Workload workload = failed.workload();
        StockOuts before = StockOuts.of(workload.metadata());
        var avoided = new TreeMap<>(before.flavors());
        for (PodSet podSet : workload.spec().podSets()) {
            if (failed.entries().stream().anyMatch(entry -> entry.podSets().contains(podSet.name()))) {
                List<String> earlier = before.flavorsOf(podSet.name());
                List<String> more = replaceable(failed, podSet, earlier);
                if (!more.isEmpty()) {
                    avoided.put(
                            podSet.name(),
                            Stream.concat(earlier.stream(), more.stream()).toList());
                }
            }
        }
        if (avoided.equals(before.flavors())) {
            return before.nextRound(failure);
        }
        Duration backoff = failed.config().retryStrategy().backoffAfter(before.rounds() + 1);
        return new StockOuts(
                before.rounds(), avoided, now.plus(Collections.max(List.of(backoff, SHORTEST_AVOIDANCE))), failure);
    }

    /** Those of the pod set's flavors that were provisioned for, and in whose place it could take another. */
    private List<String> replaceable(RequestDraft failed, PodSet podSet, List<String> avoided) {
        Admission admission = failed.workload().reservation().orElseThrow();
        Collection<String> held =
                admission.assignment(podSet.name()).orElseThrow().flavors().values();
        List<ResourceGroup> groups = requireNonNull(cluster.clusterQueues.get(admission.clusterQueue()))
                .spec()
                .resourceGroups();
        List<ResourceGroup> managed = groups.stream()
                .filter(group -> !Collections.disjoint(
                        group.coveredResources(), failed.config().managedResources()))
                .toList();
        Placement placement = Placement.of(podSet.podSpec());
        return (managed.isEmpty() ? groups : managed)
                .stream()
                        .map(group -> group.flavors().stream()
                                .map(flavor -> flavor.name())
                                .toList())
                        .filter(names -> names.stream()
                                .filter(name -> !held.contains(name) && !avoided.contains(name))
                                .flatMap(name -> Stream.ofNullable(cluster.flavors.get(name)))
                                .anyMatch(other -> placement
                                        .objectionTo(other.key().name(), other.spec())
                                        .isEmpty()))
                        .flatMap(names -> names.stream().filter(held::contains))
                        .toList();
    }

    Write record(Workload workload, StockOuts stockOuts) {
        ObjectNode patch = Json.object();
        patch.withObject("/metadata/annotations")
                .put(StockOuts.KEY, stockOuts.equals(StockOuts.NONE) ? null : stockOuts.asAnnotation());
        return Write.merge(Urgency.ADMISSION, cluster.workloads, workload.metadata(), patch);
    }
}
