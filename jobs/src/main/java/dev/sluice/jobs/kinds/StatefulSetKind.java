package dev.sluice.jobs.kinds;

import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.jobs.Template;
import dev.sluice.jobs.tekton.TaskPods;
import java.util.List;
import java.util.Optional;
import tools.jackson.databind.JsonNode;

/** A StatefulSet: one gang, which grows and shrinks as an elastic job does. */
final class StatefulSetKind implements ServingKind {
    @Override
    public ResourceType type() {
        return ResourceType.STATEFUL_SET;
    }

    @Override
    public String framework() {
        return "statefulset";
    }

    /** Tekton's affinity assistant inherits its run's labels. */
    @Override
    public Control control(Meta job) {
        return TaskPods.isAssistant(type(), job) ? Control.CHILDREN : Control.PODS;
    }

    @Override
    public boolean isExempt(JsonNode job) {
        return TaskPods.isAssistant(type(), Meta.of(job));
    }

    @Override
    public List<Template> templates(JsonNode job) {
        return List.of(Template.at(job, "/spec/template", PodSet.MAIN, ServingKind.replicas(job))
                .rankedBy("apps.kubernetes.io/pod-index"));
    }

    @Override
    public boolean isElastic(Meta job) {
        return true;
    }

    @Override
    public Optional<Seat> seatOf(Meta job, Meta pod) {
        return ServingKind.isMarked(pod) ? Seat.in(PodSet.MAIN) : Optional.empty();
    }
}
