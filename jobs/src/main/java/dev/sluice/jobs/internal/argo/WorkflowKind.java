package dev.sluice.jobs.internal.argo;

import dev.sluice.api.internal.QuotaKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.validation.Findings;
import dev.sluice.jobs.JobEdit;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.Template;
import dev.sluice.jobs.internal.RunKind;
import dev.sluice.jobs.internal.TaskProgress;
import dev.sluice.jobs.internal.envelope.RunShape;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** An Argo Workflow. Suspending one leaves its pods running, so it can be held only until it starts. */
public final class WorkflowKind implements JobKind, RunKind {
    private static final String POD_LABEL = "workflows.argoproj.io/workflow";

    public static final WorkflowKind INSTANCE = new WorkflowKind();

    private static final String SHUTDOWN = "/spec/shutdown";
    private static final String ANNOTATIONS = "/metadata/annotations";

    private WorkflowKind() {}

    @Override
    public ResourceType type() {
        return ResourceType.WORKFLOW;
    }

    @Override
    public String framework() {
        return "argoproj.io/workflow";
    }

    @Override
    public List<Source> sources() {
        return List.of(
                new Source(WorkflowDefinitions.TEMPLATE, ""),
                new Source(WorkflowDefinitions.CLUSTER_TEMPLATE, ""),
                new Source(ResourceType.CONFIG_MAP, StepPods.SETTINGS));
    }

    @Override
    public String podSelector(Meta workflow) {
        return POD_LABEL + "=" + workflow.name();
    }

    @Override
    public Optional<String> runOf(Map<String, String> podLabels) {
        return Optional.ofNullable(podLabels.get(POD_LABEL));
    }

    @Override
    public Optional<List<TaskProgress>> tasksOf(
            JsonNode workflow, BiFunction<ResourceType, String, List<JsonNode>> children) {
        return Optional.of(workflow.at("/status/nodes")
                .valueStream()
                .filter(node -> List.of("Pod", "Skipped").contains(Json.text(node, "type")))
                .map(node -> new TaskProgress(
                        Json.text(node, "displayName"),
                        Json.text(node, "phase"),
                        Json.text(node, "startedAt"),
                        Json.text(node, "finishedAt"),
                        List.of(),
                        Json.text(node, "message")))
                .sorted(Comparator.comparing(TaskProgress::startedAt).thenComparing(TaskProgress::name))
                .toList());
    }

    @Override
    public String howToAdmitWhole() {
        return "give it the label " + Keys.QUEUE_NAME;
    }

    @Override
    public Control control(Meta workflow) {
        return Control.ENVELOPE;
    }

    /** Its author has chosen to queue its pods one by one. */
    @Override
    public boolean isExempt(JsonNode workflow) {
        return Ownership.queueName(Meta.of(workflow)).isEmpty()
                && Stream.concat(
                                Stream.of(workflow.at("/spec/podMetadata")),
                                workflow.at("/spec/templates").valueStream().map(template -> template.path("metadata")))
                        .anyMatch(metadata -> metadata.path("labels").has(Keys.QUEUE_NAME));
    }

    @Override
    public void prepare(ObjectNode workflow, JsonNode old, Map<String, String> queueMarkers) {
        keepProgress(workflow, old);
        // A copy of a waiting workflow is suspended too, but not by its author.
        JsonNode earlier = old.isObject() ? old : workflow;
        boolean authorHolds = isSuspended(workflow) && (!wantsQuota(earlier) || (!old.isObject() && !isHeld(workflow)));
        ObjectNode annotations = workflow.withObject(ANNOTATIONS);
        if (isShutDown(workflow)) {
            // Argo ends no workflow while it is suspended.
            if (isHeld(old)) {
                release(workflow);
            }
            authorHolds = false;
        } else if (ending(old).isPresent() && ending(workflow).isEmpty()) {
            // "argo retry" brings a workflow back to life.
            hold(workflow);
        } else if (old.isObject() && !isHeld(old)) {
            annotations.remove(QuotaKeys.HELD);
        }
        if (authorHolds) {
            annotations.put(Keys.PENDING_BY_AUTHOR, "true");
        } else {
            annotations.remove(Keys.PENDING_BY_AUTHOR);
        }
        // The mark keeps its pods from being created while Sluice cannot gate them.
        workflow.withObject("/spec/podMetadata/annotations").put(Keys.SUSPENDING_PARENT, framework());
    }

    /** A replacement from its file has neither Argo's status nor its labels. Argo would never end it, and it would keep its quota. */
    private static void keepProgress(ObjectNode workflow, JsonNode old) {
        if (workflow.path("status").isEmpty() && !old.path("status").isEmpty()) {
            workflow.set("status", old.path("status"));
            for (String map : List.of("/metadata/labels", ANNOTATIONS)) {
                Json.textMap(old.at(map)).forEach((key, value) -> {
                    if (key.startsWith("workflows.argoproj.io/")) {
                        workflow.withObject(map).put(key, value);
                    }
                });
            }
            if (isShutDown(old)) {
                workflow.withObject("/spec").set("shutdown", old.at(SHUTDOWN));
            }
        }
    }

    @Override
    public boolean wantsQuota(JsonNode workflow) {
        return !workflow.at(ANNOTATIONS).has(Keys.PENDING_BY_AUTHOR);
    }

    @Override
    public void validate(JsonNode workflow, JsonNode old, Findings findings) {
        if (!old.isObject()) {
            findings.requireReadable("metadata.annotations", () -> RunShape.annotatedRequests(Meta.of(workflow)));
            WorkflowCalculator.excessOf(workflow).ifPresent(findings::error);
        }
    }

    @Override
    public List<Template> templates(JsonNode workflow) {
        return List.of();
    }

    @Override
    public Optional<Seat> seatOf(Meta workflow, Meta pod) {
        return outlivesQuota(pod) ? Optional.empty() : Seat.in(PodSet.MAIN);
    }

    /** The pods that delete a workflow's artifacts run once it has ended or is being deleted. */
    @Override
    public boolean outlivesQuota(Meta pod) {
        return "artifact-gc".equals(pod.labels().get("workflows.argoproj.io/component"));
    }

    @Override
    public Optional<Ending> ending(JsonNode workflow) {
        String phase = Json.textAt(workflow, "/status/phase");
        return List.of("Succeeded", "Failed", "Error").contains(phase)
                ? Optional.of(new Ending(phase.equals("Succeeded"), Json.textAt(workflow, "/status/message")))
                : Optional.empty();
    }

    /** Argo stops its daemons, and deletes its artifacts, only once it has ended. */
    @Override
    public Duration lingers(JsonNode workflow) {
        return Duration.ofMinutes(2);
    }

    @Override
    public boolean isActive(JsonNode workflow) {
        return !isHeld(workflow);
    }

    @Override
    public boolean podsReady(JsonNode workflow) {
        return !isHeld(workflow);
    }

    private static boolean isSuspended(JsonNode workflow) {
        return workflow.at("/spec/suspend").booleanValue(false);
    }

    static boolean isShutDown(JsonNode workflow) {
        return !Json.textAt(workflow, SHUTDOWN).isEmpty();
    }

    /** Without the annotation, it is a running workflow that its user has paused. */
    @Override
    public boolean isHeld(JsonNode workflow) {
        return isSuspended(workflow) && workflow.at(ANNOTATIONS).has(QuotaKeys.HELD);
    }

    @Override
    public void hold(ObjectNode workflow) {
        if (!isShutDown(workflow)) {
            workflow.withObject("/spec").put("suspend", true);
            workflow.withObject(ANNOTATIONS).put(QuotaKeys.HELD, "true");
        }
    }

    @Override
    public void release(ObjectNode workflow) {
        Json.objectAt(workflow, "/spec").remove("suspend");
        Json.objectAt(workflow, ANNOTATIONS).remove(QuotaKeys.HELD);
    }

    @Override
    public boolean canRestart(JsonNode workflow) {
        return isHeld(workflow);
    }

    /** Argo counts {@code activeDeadlineSeconds} from when it first saw the workflow, which would charge it for its wait. */
    @Override
    public void release(ObjectNode workflow, Instant now) {
        release(workflow);
        if (workflow.at("/status/startedAt").isString()) {
            workflow.withObject("/status")
                    .put("startedAt", now.truncatedTo(ChronoUnit.SECONDS).toString());
        }
    }

    /** Its exit handler runs if it still has quota for that. */
    @Override
    public Optional<JobEdit> stop(JsonNode workflow, List<PodSet> original, StopCause cause) {
        return isHeld(workflow) || isShutDown(workflow)
                ? Optional.empty()
                : Optional.of(JobEdit.ofSpec(workflow, edited -> {
                    release(edited);
                    edited.withObject("/spec").put("shutdown", cause.leavesQuota() ? "Stop" : "Terminate");
                }));
    }

    @Override
    public ObjectNode cancellation(JsonNode workflow) {
        boolean atOnce = isHeld(workflow) || Json.textAt(workflow, SHUTDOWN).equals("Terminate");
        return Json.object().set("spec", Json.object().put("shutdown", atOnce ? "Terminate" : "Stop"));
    }

    /** Its status has the inputs and outputs of every step, and stays long after it has ended. */
    @Override
    public void slim(ObjectNode workflow) {
        ObjectNode status = Json.objectAt(workflow, "/status")
                .retain("phase", "message", "startedAt", "nodes", "storedWorkflowTemplateSpec");
        status.path("nodes").forEach(node -> Json.objectAt(node, "").retain("name", "phase"));
        if (ending(workflow).isPresent() || !Meta.of(workflow).annotations().containsKey(Keys.SUBMITTED_AT)) {
            status.retain("phase", "message");
        }
        if (ending(workflow).isPresent()) {
            Json.objectAt(workflow, "/spec").retain("suspend", "shutdown", "podMetadata");
        }
    }
}
