package dev.sluice.controller.node;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.conversion.TopologyDomains;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.CheckState;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.ResourceFlavor;
import dev.sluice.api.kueue.Topology;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.controller.cache.CachedNode;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.NodeIndex;
import dev.sluice.scheduler.request.Placement;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Assigned domains. The domains that one pod set was assigned, as their nodes and pods stand now. */
public final class Ground {
    /** What is wrong with an assigned node. */
    public enum Ailment {
        NONE,
        /** Deleted, or cordoned under a workload that counts that as a loss. */
        GONE,
        NOT_READY,
        /** Its pods may stay, but no new one can go there. */
        CORDONED,
        TAINTED,
        /** Its labels are no longer those of the flavor, or those that the pods ask for. */
        UNSUITABLE,
        /** Other pods have taken its room, or it has shrunk. */
        CROWDED
    }

    private final Cluster cluster;
    private final NodeIndex nodes;
    private final Workload workload;
    private final PodSet podSet;
    private final Admission.Assignment assignment;
    private final TopologyDomains where;
    private final Map<String, Long> perPod;
    private @Nullable Placement placement;

    private Ground(
            Cluster cluster, Workload workload, PodSet podSet, Admission.Assignment assignment, TopologyDomains where) {
        this.cluster = cluster;
        nodes = cluster.nodeIndex;
        this.workload = workload;
        this.podSet = podSet;
        this.assignment = assignment;
        this.where = where;
        perPod = Amounts.ofAll(assignment.resourceUsage());
        perPod.replaceAll(
                (resource, total) -> total / Math.max(1, requireNonNullElse(assignment.count(), podSet.count())));
    }

    /** One for each pod set that has domains. */
    public static List<Ground> allOf(Workload workload, Admission admission, Cluster cluster) {
        if (!admission.hasDomains()) {
            return List.of();
        }
        return workload.spec().podSets().stream()
                .flatMap(podSet -> admission.assignment(podSet.name()).stream()
                        .flatMap(
                                assignment -> assignment
                                        .domains()
                                        .map(where -> new Ground(cluster, workload, podSet, assignment, where))
                                        .stream()))
                .toList();
    }

    /** The one of a pod set's flavors that has a Topology. */
    public static Optional<ResourceFlavor> flavorOf(Admission.Assignment assignment, Cluster cluster) {
        return new TreeSet<>(assignment.flavors().values())
                .stream()
                        .flatMap(name -> Stream.ofNullable(cluster.flavors.get(name)))
                        .filter(flavor -> flavor.spec().topologyName() != null)
                        .findFirst();
    }

    /** What a pod set accepts once its admission checks have had their say. */
    public static Placement afterChecks(Placement own, Workload workload, String podSet) {
        Placement placement = own;
        for (CheckState check : workload.status().admissionChecks()) {
            for (CheckState.PodSetUpdate update : check.podSetUpdates()) {
                if (check.state() == CheckState.State.Ready && update.name().equals(podSet)) {
                    placement = placement.with(update.nodeSelector(), update.tolerations());
                }
            }
        }
        return placement;
    }

    public PodSet podSet() {
        return podSet;
    }

    public TopologyDomains where() {
        return where;
    }

    /** How many places the pod set has beyond the pods that it still needs. */
    public long spare() {
        return where.podCount() - workload.neededPods(podSet);
    }

    /** None if the Topology has gone. */
    public List<String> levels() {
        return flavorOf(assignment, cluster)
                .map(flavor ->
                        cluster.topologies.get(requireNonNull(flavor.spec().topologyName())))
                .map(topology -> topology.spec().levels().stream()
                        .map(Topology.Level::nodeLabel)
                        .toList())
                .orElse(List.of());
    }

    /** The labels of a domain's node, or those that its pool of nodes has in common. */
    public Map<String, String> labelsOf(TopologyDomains.Domain share) {
        CachedNode node = where.namesHosts() ? nodes.byHostname(share.lastValue()) : null;
        return node == null ? where.selectorOf(share) : node.metadata().labels();
    }

    public Ailment ailmentOf(TopologyDomains.Domain share) {
        if (!where.namesHosts() || !nodes.isComplete()) {
            return Ailment.NONE;
        }
        CachedNode node = nodes.byHostname(share.lastValue());
        if (node == null || node.readiness() == null || (node.cordoned() && swapsOnCordon())) {
            return Ailment.GONE;
        }
        if (!node.ready()) {
            return Ailment.NOT_READY;
        }
        if (!node.taints().isEmpty() && placement().barringTaint(node.taints()) != null) {
            return node.cordoned() ? Ailment.CORDONED : Ailment.TAINTED;
        }
        if (placement().objectionToNode(node.key().name(), node.metadata().labels(), List.of()) != null) {
            return Ailment.UNSUITABLE;
        }
        return hasRoom(node, share.count()) ? Ailment.NONE : Ailment.CROWDED;
    }

    private boolean hasRoom(CachedNode node, int pods) {
        for (Map.Entry<String, Long> each : perPod.entrySet()) {
            if (node.allocatable().containsKey(each.getKey())
                    && each.getValue() * pods > Math.max(0, nodes.roomBesideTenants(node, each.getKey()))) {
                return false;
            }
        }
        return true;
    }

    /** For a domain that is {@link Ailment#NOT_READY}. */
    public Instant notReadySince(TopologyDomains.Domain share) {
        return requireNonNull(
                        requireNonNull(nodes.byHostname(share.lastValue())).readiness())
                .since();
    }

    private boolean swapsOnCordon() {
        String own = podSet.annotation(Keys.SWAP_ON_CORDON);
        return (own.isEmpty() ? workload.metadata().annotation(Keys.SWAP_ON_CORDON) : own).equals("true");
    }

    private Placement placement() {
        if (placement == null) {
            Placement runtime = Optional.ofNullable(
                            cluster.runtimeClasses.get(Json.text(podSet.podSpec(), "runtimeClassName")))
                    .map(Cluster.RuntimeClass::scheduling)
                    .orElse(Placement.ANYWHERE);
            Placement own = afterChecks(Placement.of(podSet.podSpec()), workload, podSet.name())
                    .with(runtime.nodeSelector(), runtime.tolerations());
            placement = flavorOf(assignment, cluster)
                    .map(flavor -> own.with(
                            cluster.flavorEdits.labelsFor(workload, flavor),
                            flavor.spec().tolerations()))
                    .orElse(own);
        }
        return placement;
    }

    /** How many of the pod set's pods are on nodes, by the values of their domain. */
    public Map<List<String>, Integer> occupancy(boolean withTerminating) {
        var counts = new HashMap<List<String>, Integer>();
        nodes.podsOf(workload)
                .filter(pod -> withTerminating || !pod.metadata().deleting())
                .flatMap(pod -> Stream.ofNullable(pod.assigned()))
                .filter(assigned -> assigned.podSet().equals(podSet.name()))
                .flatMap(assigned -> Stream.ofNullable(cluster.nodes.get(assigned.node())))
                .flatMap(node -> where.valuesIn(node.metadata().labels()).stream())
                .forEach(values -> counts.merge(values, 1, Integer::sum));
        return counts;
    }
}
