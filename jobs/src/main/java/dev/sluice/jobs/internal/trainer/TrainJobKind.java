package dev.sluice.jobs.internal.trainer;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.jobs.Injection;
import dev.sluice.jobs.JobEdit;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Template;
import dev.sluice.jobs.internal.InjectedEntries;
import dev.sluice.jobs.internal.KindWithSources;
import dev.sluice.jobs.internal.handover.Handover;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** A TrainJob. It has no pod templates of its own, so its admission is one of its patches to its runtime. */
public final class TrainJobKind implements JobKind, KindWithSources {
    public static final TrainJobKind INSTANCE = new TrainJobKind();

    static final String PATCHES = "/spec/runtimePatches";

    /** Kueue's, so that either can take back what the other has added. */
    private static final String MANAGER = "kueue.x-k8s.io/manager";

    private TrainJobKind() {}

    @Override
    public ResourceType type() {
        return new ResourceType("trainer.kubeflow.org", "v1alpha1", "TrainJob", "trainjobs");
    }

    @Override
    public String framework() {
        return "trainer.kubeflow.org/trainjob";
    }

    @Override
    public List<Source> sources() {
        return List.of(new Source(TrainingRuntime.OF_CLUSTER, ""), new Source(TrainingRuntime.OF_NAMESPACE, ""));
    }

    @Override
    public List<Template> templates(JsonNode job) {
        return List.of();
    }

    static boolean isAdmission(JsonNode entry) {
        return Json.text(entry, "manager").equals(MANAGER);
    }

    private static Optional<ObjectNode> admissionOf(JsonNode job) {
        return job.at(PATCHES)
                .valueStream()
                .filter(TrainJobKind::isAdmission)
                .map(ObjectNode.class::cast)
                .findFirst();
    }

    /**
     * The operator's webhook rewrites quantities in its own way whenever it sees a new patch, and the API server then refuses
     * that as a change of {@code spec.trainer}. So they are written that way from the start.
     */
    private static void normalize(ObjectNode trainer, JsonNode old) {
        for (String side : List.of("requests", "limits")) {
            String pointer = "/resourcesPerNode/" + side;
            Map<String, Quantity> amounts = Quantity.parseAll(trainer.at(pointer));
            if (amounts.isEmpty()) {
                continue;
            }
            if (!old.isObject()) {
                amounts.forEach(
                        (resource, amount) -> trainer.withObject(pointer).put(resource, amount.toString()));
            } else if (amounts.equals(Quantity.parseAll(old.at(pointer)))) {
                trainer.withObject("/resourcesPerNode").set(side, old.at(pointer));
            }
        }
    }

    /** A file that is applied again lacks the admission. */
    @Override
    public void prepare(ObjectNode job, JsonNode old, Map<String, String> queueMarkers) {
        normalize(Json.objectAt(job, "/spec/trainer"), old.at("/spec/trainer"));
        admissionOf(old)
                .filter(kept -> admissionOf(job).isEmpty())
                .ifPresent(kept -> job.withArray(PATCHES).add(kept));
    }

    /** The admission goes last, since a later patch would replace its tolerations. */
    public JobEdit start(JsonNode job, List<PodSet> podSets, Map<String, Injection> injections) {
        return JobEdit.ofSpec(job, edited -> {
            release(edited);
            ArrayNode steps = edited.withArray(PATCHES)
                    .removeIf(TrainJobKind::isAdmission)
                    .addObject()
                    .put("manager", MANAGER)
                    .withArray("/trainingRuntimeSpec/template/spec/replicatedJobs");
            podSets.forEach(podSet -> steps.addObject()
                    .put("name", podSet.name())
                    .withObject("/template/spec")
                    .set("template", patchOf(podSet.template(), requireNonNull(injections.get(podSet.name())))));
        });
    }

    private static ObjectNode patchOf(JsonNode template, Injection injection) {
        ObjectNode admitted = (ObjectNode) template.deepCopy();
        injection.applyTo(admitted);
        JsonNode added = InjectedEntries.between(template, admitted, List.of()).asJson();
        ObjectNode patch = Json.object();
        added.propertyNames()
                .forEach(field -> patch.withObjectProperty(
                                field.equals("labels") || field.equals("annotations") ? "metadata" : "spec")
                        // These two replace the runtime's.
                        .set(
                                field,
                                field.equals("tolerations") || field.equals("nodeSelector")
                                        ? admitted.path("spec").path(field)
                                        : added.path(field)));
        return patch;
    }

    /** The operator lets the patches change only once no Job is active. */
    @Override
    public Optional<JobEdit> stop(JsonNode job, List<PodSet> original, StopCause cause) {
        return JobEdit.ofSpec(job, edited -> {
                    if (!isHeld(job)) {
                        hold(edited);
                    } else if (!isActive(job)) {
                        if (admissionOf(job).isPresent()
                                && edited.withArray(PATCHES)
                                        .removeIf(TrainJobKind::isAdmission)
                                        .isEmpty()) {
                            edited.withObject("/spec").remove("runtimePatches");
                        }
                    }
                })
                .ifAnyChange();
    }

    @Override
    public Optional<Ending> ending(JsonNode job) {
        return Stream.of("Complete", "Failed")
                .flatMap(type -> job.at("/status/conditions")
                        .valueStream()
                        .filter(condition -> Json.text(condition, "type").equals(type)
                                && Json.text(condition, "status").equals("True"))
                        .map(condition -> new Ending(type.equals("Complete"), Json.text(condition, "message"))))
                .findFirst();
    }

    @Override
    public boolean isActive(JsonNode job) {
        return total(job, "active") > 0;
    }

    /** Only its runtime says how many Jobs are due, so this is for a job whose runtime has gone. */
    @Override
    public boolean podsReady(JsonNode job) {
        return total(job, "ready") + total(job, "succeeded") > 0;
    }

    private static long total(JsonNode job, String figure) {
        return job.at("/status/jobsStatus")
                .valueStream()
                .mapToLong(status -> status.path(figure).intValue(0))
                .sum();
    }

    @Override
    public Optional<Handover> handover() {
        return Optional.of(new Handover(Handover.USUAL_FIELD, "trainer.kubeflow.org/trainjob-controller"));
    }
}
