package dev.sluice.jobs.tekton;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.jobs.internal.TaskProgress;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** The tasks of a PipelineRun, with how far each has come. */
final class PipelineProgress {
    private PipelineProgress() {}

    /** A task with a matrix has several TaskRuns. Until the run starts, only an inline pipeline is known. */
    static List<TaskProgress> of(JsonNode run, List<JsonNode> taskRuns) {
        Map<String, List<JsonNode>> started = taskRuns.stream()
                .collect(Collectors.groupingBy(
                        child -> Meta.of(child).labels().getOrDefault("tekton.dev/pipelineTask", "")));
        var skipped = new HashMap<String, String>();
        run.at("/status/skippedTasks").forEach(task -> skipped.put(Json.text(task, "name"), Json.text(task, "reason")));
        JsonNode pipeline = run.at("/status/pipelineSpec").isObject()
                ? run.at("/status/pipelineSpec")
                : run.at("/spec/pipelineSpec");
        return Stream.of("tasks", "finally")
                .flatMap(list -> pipeline.path(list).valueStream())
                .flatMap(task -> {
                    String name = Json.text(task, "name");
                    List<String> after = Json.texts(task.path("runAfter"));
                    List<JsonNode> children = started.getOrDefault(name, List.of());
                    return children.isEmpty()
                            ? Stream.of(TaskProgress.untimed(
                                    name,
                                    skipped.containsKey(name) ? "Skipped" : "Not started",
                                    after,
                                    skipped.getOrDefault(name, "")))
                            : children.stream()
                                    .map(child -> taskRun(
                                            children.size() == 1
                                                    ? name
                                                    : Key.of(child).name(),
                                            child.path("status"),
                                            after));
                })
                .toList();
    }

    private static TaskProgress taskRun(String name, JsonNode status, List<String> after) {
        JsonNode outcome = status.at("/conditions/0");
        String state = switch (Json.text(outcome, "status")) {
            case "True" -> "Succeeded";
            case "False" -> "Failed";
            default -> Json.text(outcome, "reason").equals("Running") ? "Running" : "Pending";
        };
        return new TaskProgress(
                name,
                state,
                Json.text(status, "startTime"),
                Json.text(status, "completionTime"),
                after,
                state.equals("Failed") || state.equals("Pending") ? Json.text(outcome, "message") : "");
    }
}
