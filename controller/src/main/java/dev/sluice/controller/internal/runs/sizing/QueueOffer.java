package dev.sluice.controller.internal.runs.sizing;

import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.ResourceFlavor;
import dev.sluice.api.kueue.ResourceGroup;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.jobs.Ownership;
import dev.sluice.scheduler.request.Placement;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The resources and flavors that a run's ClusterQueue offers. Any thread may use it. */
public final class QueueOffer {
    private final ClusterQueue.@Nullable Spec queue;
    private final Function<String, @Nullable ResourceFlavor> flavors;

    QueueOffer(@Nullable ClusterQueue queue, Function<String, @Nullable ResourceFlavor> flavors) {
        this.queue = queue == null ? null : queue.spec();
        this.flavors = flavors;
    }

    public static QueueOffer of(Cluster cluster, String clusterQueue) {
        return new QueueOffer(cluster.clusterQueues.get(clusterQueue), name -> cluster.flavors.get(name));
    }

    public static QueueOffer forJob(Cluster cluster, Meta job) {
        return of(cluster, cluster.clusterQueueOf(localQueueOf(job)));
    }

    static Key localQueueOf(Meta job) {
        return new Key(job.namespace(), Ownership.queueName(job).orElse(""));
    }

    private List<ResourceGroup> groups() {
        return queue == null ? List.of() : queue.resourceGroups();
    }

    /** A queue that does not exist yet is taken to measure its runs, and not to count them. */
    public boolean covers(String resource) {
        return queue == null
                ? !resource.equals(Amounts.PIPELINE_RUNS)
                : groups().stream().anyMatch(group -> group.coveredResources().contains(resource));
    }

    public boolean countsRuns() {
        return covers(Amounts.PIPELINE_RUNS);
    }

    /** Whether the flavor that a pod gets decides anything about its node. */
    public boolean steersPods() {
        return groups().stream()
                .flatMap(this::flavorsOf)
                .map(ResourceFlavor::spec)
                .anyMatch(flavor -> !flavor.nodeLabels().isEmpty()
                        || !flavor.tolerations().isEmpty()
                        || flavor.topologyName() != null);
    }

    /** The flavor that such pods are bound to get for a resource. Empty if they have a choice, or none. */
    Optional<String> onlyFlavorFor(String resource, Placement pods) {
        List<String> eligible = groups().stream()
                .filter(group -> group.coveredResources().contains(resource))
                .flatMap(this::flavorsOf)
                .filter(flavor ->
                        pods.objectionTo(flavor.key().name(), flavor.spec()).isEmpty())
                .map(flavor -> flavor.key().name())
                .toList();
        return eligible.size() == 1 ? Optional.of(eligible.get(0)) : Optional.empty();
    }

    /**
     * The flavors for a pod that must share a node with one that has this selector: those whose labels the node is
     * sure to have. A resource group that has no such flavor is left open, since the node may have more labels.
     */
    public SortedSet<String> flavorsBeside(Map<String, String> selector) {
        var allowed = new TreeSet<String>();
        for (ResourceGroup group : groups()) {
            List<ResourceFlavor> sure = flavorsOf(group)
                    .filter(flavor -> selector.entrySet()
                            .containsAll(flavor.spec().nodeLabels().entrySet()))
                    .toList();
            (sure.isEmpty() ? flavorsOf(group) : sure.stream())
                    .forEach(flavor -> allowed.add(flavor.key().name()));
        }
        return allowed;
    }

    private Stream<ResourceFlavor> flavorsOf(ResourceGroup group) {
        return group.flavors().stream().flatMap(quotas -> Stream.ofNullable(flavors.apply(quotas.name())));
    }
}
