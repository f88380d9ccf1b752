package dev.sluice.controller.cache;

import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.scheduler.topology.Tenant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds nodes by hostname, and the pods that are on nodes by their Workload. Only the controller's thread may use it. */
public final class NodeIndex {
    private final Store<CachedNode> nodes;
    private final Store<BoundPod> pods;
    private final Index<String> byHostname = new Index<>();
    private final Index<Key> byChain = new Index<>();
    private final Map<String, Map<String, Long>> tenantLoads = new HashMap<>();
    private boolean complete;

    NodeIndex(Store<CachedNode> nodes, Store<BoundPod> pods) {
        this.nodes = nodes;
        this.pods = pods;
    }

    /** Subscribes once both kinds have been listed, and returns whether this call did. */
    public boolean followOnceListed(Store.Listener<CachedNode> nodeChanged, Store.Listener<BoundPod> podChanged) {
        if (complete || !nodes.synced() || !pods.synced()) {
            return false;
        }
        complete = true;
        nodes.subscribe((key, before, after) -> {
            Optional.ofNullable(before).ifPresent(node -> byHostname.set(node.hostname(), key, false));
            Optional.ofNullable(after).ifPresent(node -> byHostname.set(node.hostname(), key, true));
            nodeChanged.changed(key, before, after);
        });
        pods.subscribe((key, before, after) -> {
            Optional.ofNullable(before).map(BoundPod::assigned).ifPresent(pod -> byChain.set(pod.chain(), key, false));
            Optional.ofNullable(after).map(BoundPod::assigned).ifPresent(pod -> byChain.set(pod.chain(), key, true));
            countTenant(before, -1);
            countTenant(after, 1);
            podChanged.changed(key, before, after);
        });
        return true;
    }

    private void countTenant(@Nullable BoundPod pod, int sign) {
        Tenant tenant = pod == null || pod.metadata().deleting() ? null : pod.tenant();
        if (tenant != null) {
            Map<String, Long> load = tenantLoads.computeIfAbsent(tenant.node(), absent -> new HashMap<>());
            tenant.pod().size().forEach((resource, amount) -> load.merge(resource, sign * amount, Long::sum));
            tenantLoads.computeIfPresent(
                    tenant.node(), (node, left) -> left.getOrDefault(Amounts.PODS, 0L) == 0 ? null : left);
        }
    }

    /** How much of a resource a node has beside the pods that no assignment accounts for, and that are there to stay. */
    public long roomBesideTenants(CachedNode node, String resource) {
        return node.allocatable().getOrDefault(resource, 0L)
                - tenantLoads.getOrDefault(node.key().name(), Map.of()).getOrDefault(resource, 0L);
    }

    /** Until it is, a node that is not here may well exist. */
    public boolean isComplete() {
        return complete;
    }

    /** A node that has been replaced may linger under the same hostname, so one that works comes first. */
    public @Nullable CachedNode byHostname(String hostname) {
        return byHostname.get(hostname).stream()
                .flatMap(key -> Stream.ofNullable(nodes.get(key)))
                .min(Comparator.comparing(node -> !node.ready() || node.cordoned()))
                .orElse(null);
    }

    public Stream<BoundPod> podsOf(Workload workload) {
        return byChain.get(BoundPod.chainOf(workload)).stream().flatMap(key -> Stream.ofNullable(pods.get(key)));
    }
}
