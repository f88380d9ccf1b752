package dev.sluice.cli;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.controller.Controller;
import dev.sluice.controller.cache.BoundPod;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.internal.isolation.SetAsideObjects;
import dev.sluice.controller.internal.setaside.UnqueuedJobs;
import dev.sluice.jobs.Ownership;
import dev.sluice.scheduler.request.Footprint;
import dev.sluice.visibility.internal.overview.ClusterState;
import dev.sluice.visibility.internal.overview.JobCatalog;
import java.time.InstantSource;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Gives the overviews the controller's caches. */
final class CachedClusterState implements ClusterState {
    private final Cluster cluster;
    private final Map<ResourceType, Store<?>> stores = new HashMap<>();
    private final UnqueuedJobs unqueued;

    private CachedClusterState(Controller controller) {
        cluster = controller.cluster();
        cluster.stores().forEach(store -> stores.putIfAbsent(store.type(), store));
        unqueued = controller.feature(UnqueuedJobs.class);
    }

    /** Before the controller starts. */
    static JobCatalog catalogOf(Controller controller, InstantSource clock) {
        var catalog = new JobCatalog(new CachedClusterState(controller), clock);
        controller.cluster().workloads.subscribe(catalog::workloadChanged);
        controller.cluster().localQueues.subscribe(catalog::localQueueChanged);
        controller.cluster().clusterQueues.subscribe(catalog::clusterQueueChanged);
        return catalog;
    }

    @Override
    public <T extends Resource> @Nullable T get(ResourceType type, Class<T> record, Key key) {
        return record.cast(requireNonNull(stores.get(type)).get(key));
    }

    @Override
    public <T extends Resource> Stream<T> all(ResourceType type, Class<T> record) {
        return requireNonNull(stores.get(type)).all().stream().map(record::cast);
    }

    @Override
    public Map<String, String> labelsOf(String namespace) {
        Cluster.Namespace found = cluster.namespaces.get(namespace);
        return found == null ? Map.of() : found.metadata().labels();
    }

    @Override
    public List<Node> nodes() {
        var requested = new HashMap<String, Map<String, Long>>();
        BiConsumer<String, Footprint> add = (node, pod) -> pod.size()
                .forEach((resource, amount) -> requested
                        .computeIfAbsent(node, absent -> new HashMap<>())
                        .merge(resource, amount, Amounts::add));
        for (BoundPod pod : cluster.boundPods.all()) {
            Optional.ofNullable(pod.tenant()).ifPresent(tenant -> add.accept(tenant.node(), tenant.pod()));
            Optional.ofNullable(pod.assigned()).ifPresent(assigned -> add.accept(assigned.node(), assigned.pod()));
        }
        return cluster.nodes.all().stream()
                .map(node -> new Node(
                        node.key().name(),
                        node.metadata().labels(),
                        node.allocatable(),
                        requested.getOrDefault(node.key().name(), Map.of()),
                        node.ready(),
                        node.cordoned()))
                .toList();
    }

    @Override
    public Stream<UnqueuedJob> unqueuedJobs() {
        var byUid = new HashMap<String, UnqueuedJob>();
        BiConsumer<CachedJob, String> add = (job, cause) -> Ownership.queueName(job.metadata())
                .ifPresent(queue -> byUid.put(
                        job.metadata().uid(),
                        new UnqueuedJob(
                                job.key(),
                                job.kind().type().kind(),
                                queue,
                                job.metadata().creationTimestamp(),
                                cause)));
        unqueued.forEach(add);
        for (SetAsideObjects.Entry entry : cluster.setAside.all()) {
            cluster.jobKinds().stream()
                    .filter(kind -> kind.type().equals(entry.type()))
                    .flatMap(kind -> Stream.ofNullable(
                            cluster.jobs(kind).get(entry.object().key())))
                    .forEach(job -> add.accept(job, entry.reason()));
        }
        return byUid.values().stream();
    }
}
