package dev.sluice.controller.cache;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.controller.internal.quota.PodProfile;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.Pods;
import dev.sluice.jobs.kinds.JobKinds;
import dev.sluice.scheduler.request.Footprint;
import dev.sluice.scheduler.request.PodRequests;
import dev.sluice.scheduler.topology.Tenant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/**
 * Any pod that has not ended, cut down to the room and the quota that it takes.
 *
 * @param tenant null if it is on no node, or if an assignment accounts for it
 * @param assigned set if an assignment does
 * @param profile null if no job's quota can be meant for it
 * @param ended true only for one that came in a reply, since the watch leaves those out
 */
public record BoundPod(
        Meta metadata,
        @Nullable Tenant tenant,
        @Nullable Assigned assigned,
        @Nullable PodProfile profile,
        boolean ended)
        implements Resource {
    static final String UNENDED = "status.phase!=Succeeded,status.phase!=Failed";

    public BoundPod(Meta metadata, @Nullable Tenant tenant, @Nullable Assigned assigned) {
        this(metadata, tenant, assigned, null, false);
    }

    /** {@code chain} names its Workload, or the first slice of an elastic job, since pods outlive slices. */
    public record Assigned(Key chain, String podSet, String node, Footprint pod) {
        public Assigned(Key chain, String podSet, String node) {
            this(chain, podSet, node, Footprint.of(Map.of(), false, null));
        }
    }

    public static Key chainOf(Workload workload) {
        return new Key(
                workload.key().namespace(),
                workload.metadata()
                        .annotations()
                        .getOrDefault(Keys.SLICE_NAME, workload.key().name()));
    }

    /** Every pod of the cluster is kept, so all that pods have in common is {@code shared}. */
    static BoundPod of(
            JsonNode pod, @Nullable BoundPod earlier, Store<Workload> workloads, Ownership ownership, Pool shared) {
        Meta whole = Meta.of(pod);
        var metadata = new Meta(
                // The keys under which it is filed hold the earlier copy.
                earlier == null ? whole.name() : earlier.metadata.name(),
                whole.namespace().intern(),
                whole.uid(),
                whole.resourceVersion(),
                whole.generation(),
                shared.shared(whole.creationTimestamp()),
                whole.deletionTimestamp(),
                Map.of(),
                Map.of(),
                List.of(),
                List.of());
        if (JobKinds.POD.ending(pod).isPresent()) {
            return new BoundPod(metadata, null, null, null, true);
        }
        Map<String, Quantity> requests = shared.shared(new PodRequests(pod.path("spec"), List.of(), Map.of()).total());
        PodProfile profile = Optional.ofNullable(PodProfile.of(pod, whole, requests, ownership))
                .map(own -> Optional.ofNullable(workloads.get(new Key(own.namespace(), own.workload())))
                        .map(released -> own.sharingNamesWith(released.metadata()))
                        .orElse(own))
                .map(shared::shared)
                .orElse(null);
        String node = Json.textAt(pod, "/spec/nodeName").intern();
        if (node.isEmpty()) {
            return new BoundPod(metadata, null, null, profile, false);
        }
        Map<String, String> annotations = whole.annotations();
        Footprint footprint = shared.shared(Footprint.of(
                requests, whole.labels().containsKey(Keys.JOBSET_JOB_INDEX), annotations.get(Keys.JOBSET_EXCLUSIVE)));
        if (!Pods.isPlaced(whole)) {
            return new BoundPod(metadata, new Tenant(node, footprint), null, profile, false);
        }
        Key chain = shared.shared(new Key(
                metadata.namespace(), annotations.getOrDefault(Keys.SLICE_NAME, whole.annotation(Keys.WORKLOAD))));
        return new BoundPod(
                metadata,
                null,
                new Assigned(
                        chain, whole.labels().getOrDefault(Keys.POD_SET, "").intern(), node, footprint),
                profile,
                false);
    }
}
