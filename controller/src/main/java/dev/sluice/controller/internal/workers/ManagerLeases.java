package dev.sluice.controller.internal.workers;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.internal.feature.Feature;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.write.Planner;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.kube.Request;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** A worker's side: it stops the jobs of a manager whose Lease has run out, which is about to give them to another cluster. */
public final class ManagerLeases implements Feature {
    private static final Logger LOG = LoggerFactory.getLogger(ManagerLeases.class);

    /** {@code expiry} is {@link Instant#MAX} if the manager lets its jobs run on. */
    private record Lease(Meta metadata, JsonNode json, Instant expiry) implements Resource {
        static Lease of(JsonNode json) {
            long seconds = json.at("/spec/leaseDurationSeconds").longValue(0);
            String renewed = Json.textAt(json, "/spec/renewTime");
            return new Lease(
                    Meta.of(json),
                    json,
                    seconds == 0 || renewed.isEmpty()
                            ? Instant.MAX
                            : Instant.parse(renewed).plusSeconds(seconds));
        }
    }

    private record Expiry(Key lease) {}

    private final String namespace;
    private final Cluster cluster;
    private final Planner leasePlanner = this::acknowledge;
    private final Planner workloadPlanner = this::stop;
    private @Nullable LoopServices loop;
    private @Nullable Store<Lease> leases;

    public ManagerLeases(Configuration configuration, Cluster cluster) {
        namespace = configuration.namespace();
        this.cluster = cluster;
    }

    @Override
    public void register(LoopServices services) {
        loop = services;
        leases =
                cluster.watchIn(namespace, DispatchKeys.LEASE, Map.of("labelSelector", DispatchKeys.ORIGIN), Lease::of);
    }

    @Override
    public void start() {
        LoopServices services = requireNonNull(loop);
        requireNonNull(leases).subscribe((key, before, after) -> {
            services.timers().cancel(new Expiry(key));
            services.writes().mark(leasePlanner, key);
            if (after != null && after.expiry.isBefore(Instant.MAX)) {
                services.timers().set(new Expiry(key), after.expiry, () -> expire(after));
            }
        });
        cluster.workloads.subscribe((key, before, after) -> {
            if (after != null && isCutOff(after)) {
                services.writes().mark(workloadPlanner, key);
            }
        });
    }

    private void expire(Lease lease) {
        List<Workload> copies =
                cluster.workloads.all().stream().filter(this::isCutOff).toList();
        if (!copies.isEmpty()) {
            LOG.atWarn()
                    .addKeyValue("origin", lease.metadata.labels().get(DispatchKeys.ORIGIN))
                    .log("A manager has gone silent, so {} of its workloads are stopped", copies.size());
        }
        copies.forEach(copy -> requireNonNull(loop).writes().mark(workloadPlanner, copy.key()));
    }

    /** A later copy is from a manager that no longer keeps the Lease, and that has been heard from. */
    private boolean isCutOff(Workload workload) {
        String origin = workload.metadata().labels().get(DispatchKeys.ORIGIN);
        Lease lease =
                origin == null ? null : requireNonNull(leases).get(new Key(namespace, DispatchKeys.leaseName(origin)));
        return lease != null
                && workload.live()
                && !lease.expiry.isAfter(requireNonNull(loop).timers().now())
                && workload.metadata().creationTimestamp().isBefore(lease.expiry);
    }

    private Optional<Write> stop(Key key) {
        return Optional.ofNullable(cluster.workloads.get(key))
                .filter(this::isCutOff)
                .flatMap(copy -> WorkloadWrites.deactivation(
                        cluster.workloads,
                        copy,
                        "ManagerCutOff",
                        "the silence of its manager",
                        requireNonNull(loop).timers().now()));
    }

    private Optional<Write> acknowledge(Key key) {
        Store<Lease> store = requireNonNull(leases);
        return Optional.ofNullable(store.get(key))
                .filter(lease -> !lease.metadata.annotations().containsKey(DispatchKeys.ENFORCED))
                .map(lease -> {
                    ObjectNode next = (ObjectNode) lease.json.deepCopy();
                    next.withObject("/metadata/annotations").put(DispatchKeys.ENFORCED, "true");
                    return Write.of(Urgency.INTAKE, Request.put(DispatchKeys.LEASE.path(key), next), store, key);
                });
    }
}
