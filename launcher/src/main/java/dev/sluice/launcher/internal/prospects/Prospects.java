package dev.sluice.launcher.internal.prospects;

import static java.util.stream.Collectors.joining;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Request;
import dev.sluice.launcher.file.Shape;
import dev.sluice.launcher.group.Marks;
import dev.sluice.launcher.group.State;
import dev.sluice.launcher.group.TaskGroup;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import tools.jackson.databind.JsonNode;

/** What the queues say of some jobs. The queue speaks of resources and labels, so this adds the accelerator as its user named it. */
public final class Prospects {
    public static final ResourceType LINE =
            new ResourceType("visibility." + Kind.GROUP, Kind.V1BETA2, "LocalQueue", "localqueues");

    /** On a task's template. */
    public static final String ACCELERATORS = Marks.named("accelerators");

    private static final int PAGE = 1000;
    private static final int MAX_PAGES = 10;

    /** By the name of the TaskGroup. */
    private final Map<String, JsonNode> reasons = new HashMap<>();

    /** Blocks. It reads each queue's line once. A job that is far back, or whose queue does not answer, gets no reason. */
    public Prospects(ApiClient client, List<TaskGroup> jobs) {
        jobs.stream()
                .filter(job -> job.status().state().isWaiting() && job.holdsQuotaItself())
                .map(job -> new Key(
                        job.metadata().namespace(),
                        job.metadata().labels().getOrDefault(Keys.QUEUE_NAME, Keys.DEFAULT_NAME)))
                .distinct()
                .forEach(queue -> read(client, queue));
    }

    private void read(ApiClient client, Key queue) {
        for (int page = 0; page < MAX_PAGES; page++) {
            JsonNode items = client.send(Request.get(
                            LINE.path(queue) + "/pendingworkloads?limit=" + PAGE + "&offset=" + page * PAGE))
                    .join()
                    .body()
                    .path("items");
            for (JsonNode item : items) {
                JsonNode owner = item.at("/metadata/ownerReferences/0");
                if (Json.text(owner, "kind").equals(ResourceType.TASK_GROUP.kind())) {
                    reasons.put(Json.text(owner, "name"), item.path("waitingFor"));
                }
            }
            if (items.size() < PAGE) {
                return;
            }
        }
    }

    /** The visibility API's {@code waitingFor}. */
    public Optional<JsonNode> reasonOf(TaskGroup job) {
        return Optional.ofNullable(reasons.get(job.metadata().name())).filter(JsonNode::isObject);
    }

    /** The job's own message, or else why it waits. */
    public String messageOf(TaskGroup job) {
        return reasonOf(job)
                .flatMap(reason -> never(reason, currentTasks(job))
                        .or(() -> Optional.of(Json.text(reason, "message"))
                                .filter(text -> job.status().message().isEmpty())))
                .orElseGet(() -> ownMessageOf(job));
    }

    public static String ownMessageOf(TaskGroup job) {
        String message = job.status().message();
        return job.status().state() == State.STARTING && message.contains("nodes are available")
                ? (message + " " + askedFor(currentTasks(job))).strip()
                : message;
    }

    public static List<TaskGroup.Task> currentTasks(TaskGroup job) {
        TaskGroup.Spec spec = job.spec();
        return spec.execution() == TaskGroup.Execution.Serial
                ? spec.tasks().subList(spec.stage(), spec.stage() + 1)
                : spec.tasks();
    }

    /** Empty unless waiting is in vain. */
    public static Optional<String> never(JsonNode reason, List<TaskGroup.Task> tasks) {
        return reason.path("neverFits").booleanValue(false)
                ? Optional.of((Json.text(reason, "message") + " " + askedFor(tasks)).strip())
                : Optional.empty();
    }

    /** A sentence, or nothing for tasks without accelerators. */
    public static String askedFor(List<TaskGroup.Task> tasks) {
        String asked = tasks.stream()
                .map(task -> Json.text(task.template().at("/metadata/annotations"), ACCELERATORS))
                .filter(text -> !text.isEmpty())
                .distinct()
                .collect(joining(" and "));
        return asked.isEmpty() ? "" : "Each node asks for the accelerator " + asked + ".";
    }

    public static String inWords(Shape shape) {
        return (shape.models().isEmpty() ? List.of("gpu") : shape.models())
                .stream()
                        .map(model -> model.toUpperCase(Locale.ROOT) + ":" + shape.accelerators())
                        .collect(joining(" or "));
    }
}
