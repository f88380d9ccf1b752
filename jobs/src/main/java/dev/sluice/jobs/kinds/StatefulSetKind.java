package dev.sluice.jobs.kinds;

import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.jobs.Template;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import tools.jackson.databind.JsonNode;

/** A StatefulSet: one gang, which grows and shrinks as an elastic job does. */
final class StatefulSetKind implements ServingKind {
    private final Predicate<Meta> isHelper;

    /** A helper is one that another kind makes for its own pods' sake. It inherits that job's labels. */
    StatefulSetKind(Predicate<Meta> isHelper) {
        this.isHelper = isHelper;
    }

    @Override
    public ResourceType type() {
        return ResourceType.STATEFUL_SET;
    }

    @Override
    public String framework() {
        return "statefulset";
    }

    @Override
    public Control control(Meta job) {
        return isHelper.test(job) ? Control.CHILDREN : Control.PODS;
    }

    @Override
    public boolean isExempt(JsonNode job) {
        return isHelper.test(Meta.of(job));
    }

    @Override
    public List<Template> templates(JsonNode job) {
        return List.of(Template.at(job, "/spec/template", PodSet.MAIN, ServingKind.replicas(job))
                .rankedBy("apps.kubernetes.io/pod-index"));
    }

    @Override
    public boolean paysFor(ResourceType child) {
        return child.equals(ResourceType.POD);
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
