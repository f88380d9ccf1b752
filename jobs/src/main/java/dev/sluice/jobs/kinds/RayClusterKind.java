package dev.sluice.jobs.kinds;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.validation.Findings;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Template;
import java.util.List;
import java.util.Optional;
import tools.jackson.databind.JsonNode;

/** A RayCluster. It never ends, so it keeps its quota until it is deleted or evicted. */
final class RayClusterKind implements JobKind {
    @Override
    public ResourceType type() {
        return new ResourceType("ray.io", "v1", "RayCluster", "rayclusters");
    }

    @Override
    public String framework() {
        return "ray.io/raycluster";
    }

    @Override
    public List<Template> templates(JsonNode job) {
        return new RayClusterSpec(job, "/spec").templates();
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
}
