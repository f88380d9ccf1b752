package dev.sluice.jobs.kinds;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.validation.Findings;
import dev.sluice.jobs.Template;
import dev.sluice.jobs.internal.handover.Handover;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** A RayCluster. It never ends, so it keeps its quota until it is deleted or evicted. */
final class RayClusterKind extends RayKind {

    @Override
    public ResourceType type() {
        return ResourceType.RAY_CLUSTER;
    }

    @Override
    public String framework() {
        return "ray.io/raycluster";
    }

    @Override
    public List<Template> templates(JsonNode job) {
        return new RayClusterSpec(job, "/spec").templates();
    }

    /** A service adds worker groups to its serving cluster in place, and that must not stop the cluster. */
    @Override
    public void prepare(ObjectNode job, JsonNode old, Map<String, String> queueMarkers) {
        var spec = new RayClusterSpec(job, "/spec");
        spec.markElasticIfAutoscaled(old);
        spec.markNewGroups(old);
        if (!old.isObject()
                && Meta.of(job)
                        .controller()
                        .filter(owner -> owner.is(RayServiceKind.TYPE))
                        .isPresent()) {
            job.withObject("/metadata/annotations").put(Keys.ELASTIC, "true");
        }
    }

    @Override
    public void validate(JsonNode job, JsonNode old, Findings findings) {
        new RayClusterSpec(job, "/spec").validate(findings);
    }

    @Override
    public Optional<Ending> ending(JsonNode job) {
        return Optional.empty();
    }

    /** A cluster that is not ready may still have pods, which KubeRay counts or is still deleting. */
    @Override
    public boolean isActive(JsonNode job) {
        return podsReady(job)
                || job.at("/status/availableWorkerReplicas").intValue(0) > 0
                || JobConditions.holding(job, "RayClusterSuspending").isPresent();
    }

    @Override
    public boolean podsReady(JsonNode job) {
        return Json.textAt(job, "/status/state").equals("ready");
    }

    @Override
    public Optional<Handover> handover() {
        return Optional.of(new RayHandover());
    }
}
