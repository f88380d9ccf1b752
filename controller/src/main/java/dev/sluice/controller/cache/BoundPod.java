package dev.sluice.controller.cache;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.jobs.Pods;
import dev.sluice.jobs.kinds.JobKinds;
import dev.sluice.scheduler.request.Footprint;
import dev.sluice.scheduler.request.PodRequests;
import dev.sluice.scheduler.topology.Tenant;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/**
 * Any pod that is on a node, cut down to the room that it takes.
 *
 * @param tenant null if it takes none, or if an assignment accounts for it
 * @param assigned set if an assignment does
 */
public record BoundPod(
        Meta metadata, @Nullable Tenant tenant, @Nullable Assigned assigned) implements Resource {

    /** {@code chain} names its Workload, or the first slice of an elastic job, since pods outlive slices. */
    public record Assigned(Key chain, String podSet, String node) {}

    public static Key chainOf(Workload workload) {
        return new Key(
                workload.key().namespace(),
                workload.metadata()
                        .annotations()
                        .getOrDefault(Keys.SLICE_NAME, workload.key().name()));
    }

    static BoundPod of(JsonNode pod) {
        Meta whole = Meta.of(pod);
        Meta metadata = whole.slim(Map.of());
        String node = Json.textAt(pod, "/spec/nodeName");
        if (node.isEmpty() || JobKinds.POD.ending(pod).isPresent()) {
            return new BoundPod(metadata, null, null);
        }
        Map<String, String> annotations = whole.annotations();
        if (Pods.isPlaced(whole)) {
            var chain = new Key(
                    whole.namespace(), annotations.getOrDefault(Keys.SLICE_NAME, whole.annotation(Keys.WORKLOAD)));
            return new BoundPod(
                    metadata, null, new Assigned(chain, whole.labels().getOrDefault(Keys.POD_SET, ""), node));
        }
        Footprint footprint = Footprint.of(
                new PodRequests(pod.path("spec"), List.of(), Map.of()).total(),
                whole.labels().containsKey(Keys.JOBSET_JOB_INDEX),
                annotations.get(Keys.JOBSET_EXCLUSIVE));
        return new BoundPod(metadata, new Tenant(node, footprint), null);
    }
}
