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
import dev.sluice.controller.write.Timers;
import dev.sluice.scheduler.Engine;
import dev.sluice.scheduler.topology.Host;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Passes the nodes and their pods to the engine, and has the workloads on a node looked at when it changes. */
public final class NodeFeed {
    private final Cluster cluster;
    private final Engine engine;
    private final Consumer<Key> replan;
    private final NodeFlapBackoff backoff;
    private final Index<String> workloadsByHostname = new Index<>();
    private final Index<Key> workloadsByChain = new Index<>();

    public NodeFeed(Cluster cluster, Engine engine, Timers timers, Consumer<Key> replan) {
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
                : List.of(node.hostname(), node.taints(), Optional.ofNullable(node.readiness()));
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
                                node.allocatable(),
                                node.ready() && !node.cordoned() && !backoff.holds(name)));
    }

    private void podChanged(Key key, @Nullable BoundPod before, @Nullable BoundPod after) {
        engine.changeTenant(before == null ? null : before.tenant(), after == null ? null : after.tenant());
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

    public void workloadChanged(@Nullable Workload before, @Nullable Workload after) {
        if (!placedAdmission(before).equals(placedAdmission(after))) {
            index(before, false);
            index(after, true);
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
            admission.podSetAssignments().stream()
                    .flatMap(assignment -> assignment.domains().filter(TopologyDomains::namesHosts).stream())
                    .flatMap(where -> where.domains().stream())
                    .forEach(share -> workloadsByHostname.set(share.lastValue(), key, present));
        });
    }
}
