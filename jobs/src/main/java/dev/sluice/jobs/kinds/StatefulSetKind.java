package dev.sluice.jobs.kinds;

import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.jobs.Template;
import dev.sluice.jobs.internal.NumberedPods;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import tools.jackson.databind.JsonNode;

/** A StatefulSet: one gang, which grows and shrinks as an elastic job does. */
final class StatefulSetKind implements ServingKind, NumberedPods {
    private static final Pattern ORDINAL = Pattern.compile("-([0-9]{1,10})$");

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

    /** A set that joined its queue by an edit may go on making pods from its earlier template, which has no mark. */
    @Override
    public Optional<Seat> seatOf(Meta job, Meta pod) {
        return ServingKind.isMarked(pod) || job.annotations().containsKey(Keys.SUBMITTED_AT)
                ? Seat.in(PodSet.MAIN)
                : Optional.empty();
    }

    @Override
    public Optional<Long> rankOf(JsonNode job, Meta pod) {
        return ORDINAL.matcher(pod.name())
                .results()
                .findFirst()
                .map(ordinal -> Long.parseLong(ordinal.group(1))
                        - job.at("/spec/ordinals/start").intValue(0));
    }
}
