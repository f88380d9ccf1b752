package dev.sluice.jobs.kinds;

import dev.sluice.api.json.Json;
import dev.sluice.jobs.internal.handover.Handover;
import java.util.Optional;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** For RayJobs and RayClusters. */
final class RayHandover extends Handover {
    RayHandover() {
        super(USUAL_FIELD, "ray.io/kuberay-operator");
    }

    @Override
    public Optional<String> obstacle(JsonNode job) {
        return Stream.of("/spec", "/spec/rayClusterSpec")
                        .anyMatch(spec ->
                                job.at(spec + "/enableInTreeAutoscaling").booleanValue(false))
                ? Optional.of("enableInTreeAutoscaling is on, and a job keeps its size on a worker")
                : super.obstacle(job);
    }

    /** A RayJob's time to live is that of its cluster, so it stays. */
    @Override
    public void prepareCopy(ObjectNode copy) {
        Json.objectAt(copy, "/spec").remove("managedBy");
    }
}
