package dev.sluice.jobs.kinds;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.validation.Findings;
import dev.sluice.api.validation.WorkloadRules;
import dev.sluice.jobs.JobEdit;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.Template;
import dev.sluice.jobs.internal.handover.Handover;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** A TaskGroup: one pod set for each of its tasks. A pipeline asks only for the task that is next. */
final class TaskGroupKind implements JobKind {
    private static final String TASKS = "/spec/tasks";

    @Override
    public ResourceType type() {
        return ResourceType.TASK_GROUP;
    }

    @Override
    public String framework() {
        return "sluice.dev/taskgroup";
    }

    @Override
    public List<Template> templates(JsonNode job) {
        return current(job).mapToObj(i -> templateOf(job, i)).toList();
    }

    private static Template templateOf(JsonNode job, int index) {
        JsonNode task = job.at(TASKS).path(index);
        return Template.at(
                        job,
                        TASKS + "/" + index + "/template",
                        Json.text(task, "name"),
                        Json.whole(task.path("nodes"), 1))
                .rankedBy(Keys.JOB_COMPLETION_INDEX);
    }

    private static IntStream current(JsonNode job) {
        return Json.textAt(job, "/spec/execution").equals("Serial")
                ? IntStream.of(Json.whole(job.at("/spec/stage"), 0))
                : IntStream.range(0, job.at(TASKS).size());
    }

    private static String stateOf(JsonNode job, int task) {
        return Json.textAt(job, "/status/tasks/" + task + "/state");
    }

    private static boolean isFinal(String state) {
        return state.equals("SUCCEEDED") || state.equals("CANCELLED") || state.startsWith("FAILED");
    }

    /** It runs on its JobQueue's RayCluster, which holds the quota. */
    @Override
    public boolean isExempt(JsonNode job) {
        return job.at("/spec/jobQueue/onRay").booleanValue(false);
    }

    @Override
    public boolean wantsQuota(JsonNode job) {
        return !job.at("/spec/jobQueue").isObject() || job.at("/status/hasTurn").booleanValue(false);
    }

    @Override
    public Optional<Ending> ending(JsonNode job) {
        String state = Json.textAt(job, "/status/state");
        return isFinal(state)
                ? Optional.of(new Ending(state.equals("SUCCEEDED"), Json.textAt(job, "/status/message")))
                : Optional.empty();
    }

    @Override
    public boolean isActive(JsonNode job) {
        return job.at("/status/active").booleanValue(false);
    }

    /** A setup may take an hour, and that is no sign of pods that cannot start. */
    @Override
    public boolean podsReady(JsonNode job) {
        return current(job)
                .mapToObj(i -> stateOf(job, i))
                .allMatch(state -> state.equals("SETTING_UP") || state.equals("RUNNING") || isFinal(state));
    }

    @Override
    public List<WorkloadStatus.ReclaimablePods> reclaimablePods(JsonNode job) {
        return current(job)
                .filter(i -> isFinal(stateOf(job, i)))
                .mapToObj(i -> templateOf(job, i).podSet())
                .map(podSet -> new WorkloadStatus.ReclaimablePods(podSet.name(), podSet.count()))
                .toList();
    }

    /** Past its time limit it would otherwise wait for ever, and so would whoever waits for its result. */
    @Override
    public Optional<JobEdit> stop(JsonNode job, List<PodSet> original, StopCause cause) {
        return JobKind.super
                .stop(job, original, cause)
                .or(() -> cause.reason().endsWith("MaximumExecutionTimeExceeded")
                        ? JobEdit.ofSpec(
                                        job,
                                        edited -> edited.withObject("/spec")
                                                .put("cancelled", true)
                                                .put("cancelledFor", "it ran past its time limit"))
                                .ifAnyChange()
                        : Optional.empty());
    }

    @Override
    public void slim(ObjectNode job) {
        job.at(TASKS).forEach(task -> ((ObjectNode) task).remove(List.of("prepare", "setup", "run")));
    }

    /** The status goes by the tasks' places in the list, and a later stage must not start on an earlier one's quota. */
    @Override
    public void validate(JsonNode job, JsonNode old, Findings findings) {
        for (String field : List.of("tasks", "stage")) {
            findings.require(
                    !old.isObject()
                            || old.path("spec")
                                    .path(field)
                                    .equals(job.path("spec").path(field)),
                    "spec." + field,
                    "cannot change");
        }
        if (!old.isObject()) {
            IntStream.range(0, job.at(TASKS).size())
                    .filter(i -> current(job).noneMatch(now -> now == i))
                    .forEach(later -> WorkloadRules.checkTemplate(
                            templateOf(job, later).copy(), "spec.tasks[" + later + "].template", findings));
        }
    }

    @Override
    public Optional<Handover> handover() {
        return Optional.of(new TaskGroupHandover());
    }
}
