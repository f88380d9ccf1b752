package dev.sluice.console.internal.dashboard;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.internal.RunKind;
import dev.sluice.jobs.internal.TaskProgress;
import dev.sluice.jobs.internal.registry.KindRegistry;
import dev.sluice.kube.ApiClient;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import tools.jackson.databind.JsonNode;

/** The tasks of a pipeline, a workflow or a launched job, with how far each has come. */
record RunTasks(ApiClient client, String namespace) {
    private static final int MAX_TASKS = 500;

    record Run(String name, int total, List<TaskProgress> tasks) {}

    /** Empty if the job has no tasks. A pod that is queued alone leads to its run, by its labels. */
    Optional<Run> of(Meta.Owner job, Map<String, String> podLabels) {
        if (job.is(ResourceType.TASK_GROUP)) {
            return read(ResourceType.TASK_GROUP, job.name(), group -> Optional.of(launched(group)));
        }
        for (JobKind kind : KindRegistry.BUILT_IN.adapters()) {
            if (kind instanceof RunKind runs) {
                Optional<String> name = job.is(ResourceType.POD)
                        ? runs.runOf(podLabels)
                        : Optional.of(job.name()).filter(own -> job.is(kind.type()));
                if (name.isPresent()) {
                    return read(
                            kind.type(),
                            name.get(),
                            run -> runs.tasksOf(run, (type, selector) -> client.list(type, namespace, selector)));
                }
            }
        }
        return Optional.empty();
    }

    private Optional<Run> read(
            ResourceType type, String name, Function<JsonNode, Optional<List<TaskProgress>>> reader) {
        return client.find(type.path(new Key(namespace, name)))
                .flatMap(reader)
                .map(tasks -> new Run(
                        type.kind().toLowerCase(Locale.ROOT) + "/" + name,
                        tasks.size(),
                        tasks.stream().limit(MAX_TASKS).toList()));
    }

    private static List<TaskProgress> launched(JsonNode group) {
        var progress = new HashMap<String, JsonNode>();
        group.at("/status/tasks").forEach(task -> progress.put(Json.text(task, "name"), task));
        return group.at("/spec/tasks")
                .valueStream()
                .map(task -> Json.text(task, "name"))
                .map(name -> Optional.ofNullable(progress.get(name))
                        .map(task -> TaskProgress.untimed(
                                name, Json.text(task, "state"), List.of(), Json.text(task, "message")))
                        .orElseGet(() -> TaskProgress.untimed(name, "Not started", List.of(), "")))
                .toList();
    }
}
