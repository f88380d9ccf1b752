package dev.sluice.jobs.tekton;

import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.validation.Findings;
import dev.sluice.jobs.Injection;
import dev.sluice.jobs.JobEdit;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Template;
import dev.sluice.jobs.internal.RunKind;
import dev.sluice.jobs.internal.TaskProgress;
import dev.sluice.jobs.internal.envelope.RunShape;
import dev.sluice.jobs.internal.envelope.RunTooLargeException;
import dev.sluice.jobs.internal.handover.Handover;
import dev.sluice.jobs.internal.tekton.EnvelopeCalculator;
import dev.sluice.jobs.internal.tekton.OwnDefinitionsOnly;
import dev.sluice.jobs.internal.tekton.RunProgress;
import dev.sluice.jobs.internal.tekton.TektonLookup;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** A PipelineRun or a standalone TaskRun. Its spec is frozen, so flavors go on its pods and it has no templates. */
public final class TektonKind implements JobKind, RunKind {
    public static final JobKind PIPELINE_RUN =
            new TektonKind(ResourceType.PIPELINE_RUN, "PipelineRunPending", "CancelledRunFinally", "Cancelled");
    public static final JobKind TASK_RUN =
            new TektonKind(ResourceType.TASK_RUN, "TaskRunPending", "TaskRunCancelled", "TaskRunCancelled");

    private static final String STATUS = "/spec/status";

    private final ResourceType type;
    private final String pending;
    private final String cancelRunningFinally;
    private final String cancel;

    private TektonKind(ResourceType type, String pending, String cancelRunningFinally, String cancel) {
        this.type = type;
        this.pending = pending;
        this.cancelRunningFinally = cancelRunningFinally;
        this.cancel = cancel;
    }

    @Override
    public ResourceType type() {
        return type;
    }

    @Override
    public String framework() {
        return "tekton.dev/" + type.kind().toLowerCase(Locale.ROOT);
    }

    @Override
    public List<Source> sources() {
        return List.of(
                new Source(TektonLookup.TASK, ""),
                new Source(TektonLookup.PIPELINE, ""),
                new Source(TektonLookup.STEP_ACTION, ""),
                new Source(ResourceType.CONFIG_MAP, TektonLookup.DEFAULTS),
                new Source(ResourceType.CONFIG_MAP, TektonLookup.FEATURE_FLAGS),
                new Source(ResourceType.CONFIG_MAP, TektonLookup.CLUSTER_RESOLVER));
    }

    @Override
    public String podSelector(Meta run) {
        return "tekton.dev/" + (type.equals(ResourceType.TASK_RUN) ? "taskRunUID=" : "pipelineRunUID=") + run.uid();
    }

    @Override
    public Optional<String> runOf(Map<String, String> podLabels) {
        return Optional.ofNullable(podLabels.get("tekton.dev/pipelineRun"))
                .filter(name -> type.equals(ResourceType.PIPELINE_RUN));
    }

    @Override
    public Optional<List<TaskProgress>> tasksOf(
            JsonNode run, BiFunction<ResourceType, String, List<JsonNode>> children) {
        // Its TaskRuns have the label that its pods have.
        return type.equals(ResourceType.PIPELINE_RUN)
                ? Optional.of(
                        PipelineProgress.of(run, children.apply(ResourceType.TASK_RUN, podSelector(Meta.of(run)))))
                : Optional.empty();
    }

    @Override
    public String howToAdmitWhole() {
        return "annotate it with " + Keys.TEKTON_ADMISSION + ": " + Keys.WHOLE_RUN;
    }

    @Override
    public Control control(Meta run) {
        return run.annotation(Keys.TEKTON_ADMISSION).equals(Keys.WHOLE_RUN) && !isPartOfRun(run)
                ? Control.ENVELOPE
                : Control.CHILDREN;
    }

    private static boolean isPartOfRun(Meta run) {
        return TaskPods.isOwnedBy(run, ResourceType.PIPELINE_RUN);
    }

    @Override
    public boolean isExempt(JsonNode run) {
        String manager = Json.textAt(run, "/spec/managedBy");
        return isPartOfRun(Meta.of(run))
                || !List.of("", RunHandover.OPERATOR, DispatchKeys.CONTROLLER).contains(manager);
    }

    /** The mode is fixed at creation, because Tekton later copies a Pipeline's annotations onto its runs. */
    @Override
    public void prepare(ObjectNode run, JsonNode old, Map<String, String> queueMarkers) {
        ObjectNode annotations = run.withObject("/metadata/annotations");
        String asked = old.isObject()
                ? Meta.of(old).annotation(Keys.TEKTON_ADMISSION)
                : Meta.of(run).marker(Keys.TEKTON_ADMISSION);
        String otherwise =
                old.isObject() ? Keys.POD_BY_POD : queueMarkers.getOrDefault(Keys.TEKTON_ADMISSION, Keys.POD_BY_POD);
        annotations.put(Keys.TEKTON_ADMISSION, asked.isEmpty() ? otherwise : asked);
        boolean authorHolds = isHeld(run) && (!old.isObject() || !wantsQuota(old));
        if (authorHolds && control(Meta.of(run)) == Control.ENVELOPE) {
            annotations.put(Keys.PENDING_BY_AUTHOR, "true");
        } else {
            annotations.remove(Keys.PENDING_BY_AUTHOR);
        }
    }

    @Override
    public boolean wantsQuota(JsonNode run) {
        return !run.at("/metadata/annotations").has(Keys.PENDING_BY_AUTHOR);
    }

    @Override
    public void validate(JsonNode run, JsonNode old, Findings findings) {
        Meta metadata = Meta.of(run);
        if (control(metadata) == Control.ENVELOPE && (!old.isObject() || isHeld(run))) {
            findings.requireReadable("metadata.annotations", () -> RunShape.annotatedRequests(metadata));
        }
        if (control(metadata) == Control.ENVELOPE && !old.isObject()) {
            checkLimits(run, findings);
        }
    }

    private void checkLimits(JsonNode run, Findings findings) {
        try {
            EnvelopeCalculator.shapeOf(run, type, new OwnDefinitionsOnly());
        } catch (RunTooLargeException e) {
            findings.error(e.reason());
        } catch (InvalidInputException toldOnceStored) {
            // Tekton's own webhook has better words for most mistakes, and the rest get an event.
        }
    }

    @Override
    public List<Template> templates(JsonNode run) {
        return List.of();
    }

    @Override
    public Optional<Seat> seatOf(Meta run, Meta pod) {
        return Seat.in(PodSet.MAIN);
    }

    @Override
    public Optional<Ending> ending(JsonNode run) {
        return RunProgress.verdict(run)
                .map(condition ->
                        new Ending(Json.text(condition, "status").equals("True"), Json.text(condition, "message")));
    }

    /** A sidecar is told to stop only once its task has ended, and deleting its pod would lose the task's log. */
    @Override
    public Duration lingers(JsonNode run) {
        return Duration.ofMinutes(2);
    }

    @Override
    public boolean isActive(JsonNode run) {
        return !isHeld(run);
    }

    /** Tasks come and go, so there is no later moment at which a run's pods are all ready. */
    @Override
    public boolean podsReady(JsonNode run) {
        return !isHeld(run);
    }

    @Override
    public boolean isHeld(JsonNode run) {
        return Json.textAt(run, STATUS).equals(pending);
    }

    /** Any other value is a user's cancellation, which stands. */
    @Override
    public void hold(ObjectNode run) {
        if (Json.textAt(run, STATUS).isEmpty()) {
            run.withObject("/spec").put("status", pending);
        }
    }

    @Override
    public boolean canRestart(JsonNode run) {
        return isHeld(run);
    }

    @Override
    public JobEdit start(JsonNode run, Map<String, Injection> injections) {
        return JobEdit.ofSpec(run, this::release);
    }

    @Override
    public void release(ObjectNode run) {
        run.withObject("/spec").remove("status");
    }

    @Override
    public void release(ObjectNode run, Instant now) {
        release(run);
    }

    /** A started run cannot be held again. Its {@code finally} tasks run if it still has quota for them. */
    @Override
    public Optional<JobEdit> stop(JsonNode run, List<PodSet> original, StopCause cause) {
        return Json.textAt(run, STATUS).isEmpty()
                ? Optional.of(JobEdit.ofSpec(
                        run,
                        edited -> edited.withObject("/spec")
                                .put("status", cause.leavesQuota() ? cancelRunningFinally : cancel)))
                : Optional.empty();
    }

    @Override
    public ObjectNode cancellation(JsonNode run) {
        // Asking again must not soften an earlier order.
        boolean atOnce = isHeld(run) || Json.textAt(run, STATUS).equals(cancel);
        return Json.object().set("spec", Json.object().put("status", atOnce ? cancel : cancelRunningFinally));
    }

    /** Runs stay in a cluster long after they end, each with a copy of its scripts. */
    @Override
    public void slim(ObjectNode run) {
        Json.objectAt(run, "/status")
                .retain("conditions", "childReferences", "skippedTasks", "pipelineSpec", "taskSpec");
        if (ending(run).isPresent() || control(Meta.of(run)) == Control.CHILDREN) {
            Json.objectAt(run, "/status").retain("conditions");
            Json.objectAt(run, "/spec").retain("status", "managedBy");
        }
    }

    @Override
    public Optional<Handover> handover() {
        return Optional.of(new RunHandover(this, cancel));
    }
}
