package dev.sluice.controller.node;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.conversion.TopologyDomains;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.Topology;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.controller.cache.BoundPod;
import dev.sluice.controller.cache.CachedNode;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Index;
import dev.sluice.controller.internal.quota.ExtraCharges;
import dev.sluice.controller.write.Timers;
import dev.sluice.scheduler.Engine;
import dev.sluice.scheduler.topology.Host;
import dev.sluice.scheduler.topology.Tenant;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Passes the nodes and their pods to the engine, and has the workloads on a node looked at when it changes. */
public final class NodeFeed {
    private final Cluster cluster;
    private final Engine engine;
    private final Consumer<Key> replan;
    private final List<? extends ExtraCharges> extras;
    private final NodeFlapBackoff backoff;
    private final Index<String> workloadsByHostname = new Index<>();
    private final Index<Key> workloadsByChain = new Index<>();
    private final Set<Key> workloadsInPools = new HashSet<>();

    /** Placed pods whose places are no longer booked, as when they outlast their Workload. They take room until they end. */
    private final Map<Key, Tenant> unbooked = new HashMap<>();

    public NodeFeed(Cluster cluster, Engine engine, Timers timers, Consumer<Key> replan) {
        this(cluster, engine, timers, replan, List.of());
    }

    public NodeFeed(
            Cluster cluster, Engine engine, Timers timers, Consumer<Key> replan, List<? extends ExtraCharges> extras) {
        this.extras = extras;
        this.cluster = cluster;
        this.engine = engine;
        this.replan = replan;
        backoff = new NodeFlapBackoff(timers, this::tellEngine);
    }

    /** The engine hears of no Topology until it knows what is on every node. */
    public void startOnceListed() {
        if (!cluster.nodeIndex.followOnceListed(this::nodeChanged, this::podChanged)) {
            return;
        }
        cluster.topologies.all().forEach(topology -> setTopology(topology.key().name(), topology));
        cluster.workloads.all().stream()
                .filter(workload -> placedAdmission(workload).isPresent())
                .map(Workload::key)
                .sorted()
                .forEach(replan);
    }

    public void setTopology(String name, @Nullable Topology topology) {
        engine.setTopology(name, cluster.nodeIndex.isComplete() ? topology : null);
    }

    private void nodeChanged(Key key, @Nullable CachedNode before, @Nullable CachedNode after) {
        boolean wasReady = before != null && before.ready();
        boolean ready = after != null && after.ready();
        if (wasReady && !ready && after != null) {
            backoff.failed(key.name());
        } else if (ready && !wasReady) {
            backoff.recovered(key.name());
        }
        tellEngine(key.name());
        if (!healthOf(before).equals(healthOf(after))) {
            Stream.of(before, after)
                    .filter(Objects::nonNull)
                    .forEach(node -> workloadsByHostname.get(node.hostname()).forEach(replan));
        }
    }

    private static List<Object> healthOf(@Nullable CachedNode node) {
        return node == null
                ? List.of()
                : List.of(
                        node.metadata().labels(),
                        node.allocatable(),
                        node.taints(),
                        Optional.ofNullable(node.readiness()));
    }

    /** What a feature adds to the node has changed. */
    public void refresh(String name) {
        if (cluster.nodeIndex.isComplete()) {
            tellEngine(name);
        }
    }

    private Map<String, Long> allocatableOf(CachedNode node) {
        Map<String, Long> allocatable = node.allocatable();
        for (ExtraCharges extra : extras) {
            allocatable = extra.allocatableOf(node.key().name(), allocatable);
        }
        return allocatable;
    }

    private void tellEngine(String name) {
        CachedNode node = cluster.nodes.get(name);
        engine.setNode(
                name,
                node == null
                        ? null
                        : new Host(
                                name,
                                node.metadata().labels(),
                                node.taints(),
                                allocatableOf(node),
                                node.ready() && !node.cordoned() && !backoff.holds(name)));
    }

    private void podChanged(Key key, @Nullable BoundPod before, @Nullable BoundPod after) {
        Tenant left = before == null ? null : before.tenant();
        Tenant came = after == null ? null : after.tenant();
        engine.changeTenant(left, came);
        if (before == null
                || after == null
                || !Objects.equals(left, came)
                || before.metadata().deleting() != after.metadata().deleting()) {
            Stream.of(left, came)
                    .filter(Objects::nonNull)
                    .forEach(tenant ->
                            workloadsByHostname.get(hostnameOf(tenant.node())).forEach(replan));
        }
        countIfUnbooked(key, after == null ? null : after.assigned());
        BoundPod.Assigned was = before == null ? null : before.assigned();
        BoundPod.Assigned now = after == null ? null : after.assigned();
        if (before != null
                && after != null
                && Objects.equals(was, now)
                && before.metadata().deleting() == after.metadata().deleting()) {
            return;
        }
        Stream.of(was, now)
                .filter(Objects::nonNull)
                .forEach(pod -> workloadsByChain.get(pod.chain()).forEach(replan));
    }

    private String hostnameOf(String node) {
        return Optional.ofNullable(cluster.nodes.get(node))
                .map(CachedNode::hostname)
                .orElse(node);
    }

    private void countIfUnbooked(Key key, BoundPod.@Nullable Assigned pod) {
        Tenant now = pod == null
                        || workloadsByChain.get(pod.chain()).stream()
                                .anyMatch(workload -> workloadsInPools.contains(workload)
                                        || workloadsByHostname
                                                .get(hostnameOf(pod.node()))
                                                .contains(workload))
                ? null
                : new Tenant(pod.node(), pod.pod());
        engine.changeTenant(now == null ? unbooked.remove(key) : unbooked.put(key, now), now);
    }

    public void workloadChanged(@Nullable Workload before, @Nullable Workload after) {
        if (!placedAdmission(before).equals(placedAdmission(after))) {
            index(before, false);
            index(after, true);
            cluster.nodeIndex
                    .podsOf(requireNonNull(after == null ? before : after))
                    .forEach(pod -> countIfUnbooked(pod.key(), pod.assigned()));
        }
    }

    private static Optional<Admission> placedAdmission(@Nullable Workload workload) {
        return Optional.ofNullable(workload)
                .filter(Workload::live)
                .flatMap(Workload::reservation)
                .filter(Admission::hasDomains);
    }

    private void index(@Nullable Workload workload, boolean present) {
        placedAdmission(workload).ifPresent(admission -> {
            Key key = requireNonNull(workload).key();
            workloadsByChain.set(BoundPod.chainOf(workload), key, present);
            workloadsInPools.remove(key);
            if (present
                    && admission.podSetAssignments().stream()
                            .flatMap(assignment -> assignment.domains().stream())
                            .anyMatch(where -> !where.namesHosts())) {
                workloadsInPools.add(key);
            }
            admission.podSetAssignments().stream()
                    .flatMap(assignment -> assignment.domains().filter(TopologyDomains::namesHosts).stream())
                    .flatMap(where -> where.domains().stream())
                    .forEach(share -> workloadsByHostname.set(share.lastValue(), key, present));
        });
    }
}
