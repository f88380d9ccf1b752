package dev.sluice.controller.internal.dispatch;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.CanonicalJson;
import dev.sluice.api.internal.Hold;
import dev.sluice.api.internal.PodSetAnnotations;
import dev.sluice.api.internal.PriorityBoost;
import dev.sluice.api.internal.QuotaKeys;
import dev.sluice.api.internal.config.Gate;
import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.internal.workers.JobCopy;
import dev.sluice.jobs.ForeignKind;
import dev.sluice.jobs.JobKind;
import java.util.List;
import java.util.Optional;
import tools.jackson.databind.node.ObjectNode;

/** The objects that a worker is sent. */
record CopyDrafts(Configuration configuration, Dispatch dispatch, String worker) {
    /** Each records something of the manager's own dealings with the object. */
    private static final List<String> LEFT_BEHIND = List.of(
            Keys.SUBMITTED_AT,
            Keys.ADMISSION_GATED_BY,
            Keys.ELASTIC,
            Keys.SLICE_NAME,
            Keys.SUCCEEDED_PODS,
            Keys.JOB_UID,
            Keys.PREBUILT_WORKLOAD,
            QuotaKeys.EARLIER_RUN_SECONDS,
            QuotaKeys.PRIORITY_GENERATION,
            QuotaKeys.OBSERVED_REQUESTS,
            Hold.KEY,
            DispatchKeys.EVICTS_ON,
            DispatchKeys.WORKERS);

    private Workload original() {
        return requireNonNull(dispatch.workload());
    }

    /** As a worker is asked about it. */
    ObjectNode ungatedWorkload() {
        Workload original = original();
        ObjectNode copy = marked(Kind.WORKLOAD.type(), original.metadata()).set("spec", Json.tree(original.spec()));
        copy.withObject("/spec").remove("preemptionGates");
        copy.at("/spec/podSets")
                .forEach(podSet ->
                        Json.objectAt(podSet, "/template/metadata/annotations").remove(PodSetAnnotations.FLAVORS));
        ObjectNode annotations = copy.withObject("/metadata/annotations")
                .put(DispatchKeys.PRIORITY, priority())
                .put(DispatchKeys.PODS, pods());
        if (original.standsForRun()) {
            annotations.put(DispatchKeys.RUN, "true");
        }
        return copy;
    }

    ObjectNode workload() {
        ObjectNode copy = ungatedWorkload();
        if (configuration.gates().contains(Gate.MultiKueueOrchestratedPreemption)) {
            copy.withArray("/spec/preemptionGates").addObject().put("name", DispatchKeys.CONTROLLER);
        }
        return copy;
    }

    private String pods() {
        return Names.digest(
                        "SHA-256",
                        original().localQueue()
                                + CanonicalJson.of(Json.tree(original().spec().podSets()))
                                        .toString())
                .substring(0, 12);
    }

    /** Whether a copy that has no job yet still asks for the same. */
    boolean asksTheSame(Workload copy) {
        return copy.metadata()
                .annotations()
                .getOrDefault(DispatchKeys.PODS, pods())
                .equals(pods());
    }

    private String priority() {
        return (original().priority() + " " + original().priorityClassName() + " "
                        + original().metadata().annotation(PriorityBoost.KEY))
                .strip();
    }

    /** The merge patch that gives a copy the original's priority. Empty if it has been given that. */
    Optional<ObjectNode> priorityPatch(Workload copy) {
        if (copy.metadata().annotation(DispatchKeys.PRIORITY).equals(priority())) {
            return Optional.empty();
        }
        Workload original = original();
        ObjectNode patch = Json.object();
        patch.withObject("/metadata/annotations")
                .put(DispatchKeys.PRIORITY, priority())
                .put(PriorityBoost.KEY, original.metadata().annotations().get(PriorityBoost.KEY));
        patch.putObject("spec")
                .put("priority", original.priority())
                .set("priorityClassRef", Json.tree(original.spec()).get("priorityClassRef"));
        return Optional.of(patch);
    }

    ObjectNode job(CachedJob original) {
        JobKind kind = original.kind();
        ObjectNode copy = ((ObjectNode) original.json()).without("status");
        copy.setAll(marked(kind.type(), original.metadata()));
        String workload = dispatch.key().name();
        copy.withObject("/metadata/annotations")
                .put(DispatchKeys.ORIGINAL, original.metadata().uid())
                .put(Keys.PREBUILT_WORKLOAD, workload);
        // Kueue reads only the label before 0.18.
        if (Names.isLabelValue(workload)) {
            copy.withObject("/metadata/labels").put(Keys.PREBUILT_WORKLOAD, workload);
        }
        if (original.isClaimed() && !(kind instanceof ForeignKind)) {
            kind.hold(copy);
        }
        Dispatch.handoverOf(kind).prepareCopy(copy);
        return copy;
    }

    /** The merge patch of the edits that a job's copy has yet to get. */
    static ObjectNode edits(CachedJob original, JobCopy copy) {
        ObjectNode patch = Dispatch.handoverOf(copy.kind).editsFor(original.json(), copy.json());
        String priorityClass = original.metadata().labels().get(Keys.PRIORITY_CLASS);
        // Or a Kueue worker might take the old class from the job again.
        if (priorityClass != null
                && !priorityClass.equals(copy.metadata().labels().getOrDefault(Keys.PRIORITY_CLASS, priorityClass))) {
            patch.withObject("/metadata/labels").put(Keys.PRIORITY_CLASS, priorityClass);
        }
        return patch;
    }

    private ObjectNode marked(ResourceType type, Meta original) {
        ObjectNode copy = type.named(original.key());
        ObjectNode labels = copy.withObject("/metadata/labels");
        ObjectNode annotations = copy.withObject("/metadata/annotations");
        original.labels().forEach(labels::put);
        original.annotations().forEach(annotations::put);
        labels.without(LEFT_BEHIND)
                .put(DispatchKeys.ORIGIN, configuration.dispatch().origin());
        annotations
                .without(LEFT_BEHIND)
                .put(DispatchKeys.RESERVATION, dispatch.reservation())
                .put(DispatchKeys.WORKER, worker);
        return copy;
    }
}
