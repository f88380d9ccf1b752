package dev.sluice.jobs.kinds;

import dev.sluice.api.meta.ResourceType;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Template;
import java.util.List;
import java.util.Optional;
import tools.jackson.databind.JsonNode;

/** Kubeflow's PyTorchJob. */
final class PyTorchJobKind implements JobKind {
    @Override
    public ResourceType type() {
        return new ResourceType("kubeflow.org", "v1", "PyTorchJob", "pytorchjobs");
    }

    @Override
    public String framework() {
        return "kubeflow.org/pytorchjob";
    }

    @Override
    public String suspendPointer() {
        return "/spec/runPolicy/suspend";
    }

    @Override
    public List<Template> templates(JsonNode job) {
        return Kubeflow.templates(job, "/spec/pytorchReplicaSpecs", "Master", "Worker");
    }

    @Override
    public Optional<Ending> ending(JsonNode job) {
        return JobConditions.ending(job, "Succeeded");
    }

    @Override
    public boolean isActive(JsonNode job) {
        return Kubeflow.hasActivePods(job);
    }

    @Override
    public boolean podsReady(JsonNode job) {
        return JobConditions.holding(job, "Running").isPresent();
    }
}
