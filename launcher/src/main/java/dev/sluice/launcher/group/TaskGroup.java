package dev.sluice.launcher.group;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.validation.SluiceAnnotations;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/** One task, a parallel group or a serial pipeline. */
public record TaskGroup(Meta metadata, Spec spec, Status status) {
    public enum Execution {
        Parallel,
        Serial
    }

    public record Spec(
            boolean suspend,
            boolean cancelled,
            @Nullable String cancelledFor,
            @Nullable String title,
            Execution execution,
            int stage,
            @Nullable String domain,
            @Nullable Membership jobQueue,
            List<Task> tasks,
            @Nullable String managedBy) {
        public Spec(
                boolean suspend,
                boolean cancelled,
                @Nullable String cancelledFor,
                @Nullable String title,
                Execution execution,
                int stage,
                @Nullable String domain,
                @Nullable Membership jobQueue,
                List<Task> tasks) {
            this(suspend, cancelled, cancelledFor, title, execution, stage, domain, jobQueue, tasks, null);
        }
    }

    /** {@code priority} is text because it goes up to 2^64. */
    public record Membership(String name, @Nullable String priority, boolean onRay) {}

    public record Task(
            String name,
            String title,
            int nodes,
            String prepare,
            String setup,
            String run,
            boolean auxiliary,
            int terminationDelaySeconds,
            int maxRestarts,
            List<Integer> recoverOnExitCodes,
            JsonNode template) {
        public Task {
            title = requireNonNullElse(title, name);
            prepare = requireNonNullElse(prepare, "");
            setup = requireNonNullElse(setup, "");
            run = requireNonNullElse(run, "");
        }
    }

    /** {@code active} is stored before the first pod is made and cleared after the last has gone. The queue frees quota by it. */
    public record Status(
            State state,
            String message,
            boolean active,
            boolean hasTurn,
            @Nullable String domain,
            @Nullable Instant updatedAt,
            List<Progress> tasks,
            List<Condition> conditions) {}

    public TaskGroup {
        status = requireNonNullElse(status, new Status(State.INIT, "", false, false, null, null, List.of(), List.of()));
    }

    public static TaskGroup of(JsonNode object) {
        return Json.decode(object, TaskGroup.class);
    }

    public String id() {
        return metadata.labels().getOrDefault(Marks.ID, metadata.name());
    }

    public String title() {
        return requireNonNullElse(spec.title, metadata.name());
    }

    /** A job on Ray is stamped by its client's clock, so the stamp only orders the jobs of one second. */
    public Instant submittedAt() {
        Instant created = metadata.creationTimestamp();
        return SluiceAnnotations.submittedAt(metadata)
                .filter(stamp -> Duration.between(created, stamp).abs().toSeconds() < 2)
                .orElse(created);
    }

    public boolean runsOnRay() {
        return spec.jobQueue != null && spec.jobQueue.onRay;
    }

    /** A fresh one for a task that the launcher has not looked at yet. */
    public Progress progressOf(int task) {
        return task < status.tasks.size() ? status.tasks.get(task) : new Progress();
    }

    public String podName(Task task, int rank, int attempt) {
        return metadata.name() + "-" + task.name + "-" + rank + "-" + attempt;
    }

    /** The webhook stamps what it queues. */
    public boolean holdsQuotaItself() {
        return !runsOnRay() && metadata.annotations().containsKey(Keys.SUBMITTED_AT);
    }

    /** The task whose rank 0 reports the result: a pipeline's last, or the first primary one. */
    int reporter() {
        return spec.execution == Execution.Serial
                ? spec.tasks.size() - 1
                : IntStream.range(0, spec.tasks.size())
                        .filter(i -> !spec.tasks.get(i).auxiliary)
                        .findFirst()
                        .orElse(0);
    }
}
