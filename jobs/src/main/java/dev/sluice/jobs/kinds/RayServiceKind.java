package dev.sluice.jobs.kinds;

import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.jobs.Template;
import dev.sluice.jobs.UnsuspendedKind;
import java.util.List;
import tools.jackson.databind.JsonNode;

/**
 * A RayService. KubeRay copies its labels to each cluster that it makes, and each of those is queued as one gang. So in
 * an upgrade the old cluster serves on while the new one waits for quota of its own.
 */
final class RayServiceKind implements UnsuspendedKind {
    static final ResourceType TYPE = new ResourceType("ray.io", "v1", "RayService", "rayservices");

    @Override
    public ResourceType type() {
        return TYPE;
    }

    @Override
    public String framework() {
        return "ray.io/rayservice";
    }

    @Override
    public Control control(Meta job) {
        return Control.CHILDREN;
    }

    /** Only so that a cluster which would be refused is refused here, where its author sees why. */
    @Override
    public List<Template> templates(JsonNode job) {
        return new RayClusterSpec(job, "/spec/rayClusterConfig").templates();
    }
}
