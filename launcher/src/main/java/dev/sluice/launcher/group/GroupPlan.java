package dev.sluice.launcher.group;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.Request;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.exc.JsonNodeException;
import tools.jackson.databind.node.ObjectNode;

/** What a group needs next: a status, and the writes that may follow once that is stored. It has no I/O. */
public final class GroupPlan {
    /**
     * What the plan takes from outside the group.
     *
     * @param obstacle why the group may not run, apart from quota
     * @param refusals by task, what the API server said against its pods
     */
    public record Surroundings(
            boolean hasTurn, Optional<String> obstacle, String domain, Map<Integer, String> refusals) {}

    /** {@code task} is the index of the task that a creation is for. */
    public record Step(Request request, int task) {}

    final TaskGroup group;
    final Instant now;
    private final Surroundings around;
    private final Children children;
    private final List<Progress> tasks;
    private final List<Step> steps = new ArrayList<>();
    private List<Condition> conditions;
    private Instant wake = Instant.MAX;

    public GroupPlan(TaskGroup group, List<Node> nodes, Surroundings around, Instant now) {
        this.group = group;
        this.around = around;
        this.now = now;
        children = new Children(group, around.domain);
        conditions = group.status().conditions();
        tasks = IntStream.range(0, group.spec().tasks().size())
                .mapToObj(this::progressOf)
                .toList();
        // Primaries go first, since the others end with them.
        IntStream.range(0, followsItsCopy() ? 0 : tasks.size())
                .boxed()
                .sorted(Comparator.comparing(this::isAuxiliary))
                .forEach(i -> advance(i, new TaskStep(this, i, tasks.get(i), nodes)));
        int stage = group.spec().stage();
        if (isSerial()
                && stage + 1 < tasks.size()
                && tasks.get(stage).state == State.SUCCEEDED
                && !group.spec().cancelled()
                && !isCopy()
                && newStatus().isEmpty()) {
            // In one write, so that the next task cannot start on this one's quota.
            ObjectNode patch = Json.object();
            patch.putObject("spec")
                    .put("stage", stage + 1)
                    .put("suspend", group.spec().suspend() || group.holdsQuotaItself());
            steps.add(new Step(Request.mergePatch(ResourceType.TASK_GROUP, group.metadata(), patch), -1));
        }
    }

    private Progress progressOf(int index) {
        Progress progress = group.progressOf(index).copy();
        progress.name = group.spec().tasks().get(index).name();
        if (progress.state == State.INIT && around.hasTurn) {
            progress.state = State.PENDING;
        }
        if (isCopy() && isSerial() && index < group.spec().stage()) {
            progress.state = State.SUCCEEDED;
        }
        return progress;
    }

    /** A manager has made it, to run one stage here. */
    private boolean isCopy() {
        return group.metadata().labels().containsKey(DispatchKeys.ORIGIN);
    }

    /** Whether it runs on a worker, whose launcher then gives its status. */
    private boolean followsItsCopy() {
        return DispatchKeys.CONTROLLER.equals(group.spec().managedBy())
                && (!group.spec().suspend() || group.status().active());
    }

    private boolean isSerial() {
        return group.spec().execution() == TaskGroup.Execution.Serial;
    }

    private boolean isAuxiliary(int index) {
        return group.spec().tasks().get(index).auxiliary();
    }

    private List<Progress> primaries() {
        return IntStream.range(0, tasks.size())
                .filter(i -> !isAuxiliary(i))
                .mapToObj(tasks::get)
                .toList();
    }

    private void advance(int index, TaskStep step) {
        boolean paused = group.spec().suspend() || !around.hasTurn || around.obstacle.isPresent();
        if (group.spec().cancelled()) {
            step.advance(TaskStep.Wish.END, requireNonNullElse(group.spec().cancelledFor(), "stopped by its user"));
        } else if (isSerial()
                && tasks.subList(0, index).stream()
                        .anyMatch(earlier -> earlier.state.isFinal() && earlier.state != State.SUCCEEDED)) {
            step.advance(TaskStep.Wish.END, "an earlier task failed");
        } else if (isAuxiliary(index)
                && primaries().stream().allMatch(primary -> primary.state.isFinal())
                && (paused || reached(endOf(index)))) {
            step.advance(TaskStep.Wish.END, "the primary tasks have ended");
        } else {
            step.advance(
                    paused || (isSerial() && index != group.spec().stage()) ? TaskStep.Wish.PAUSE : TaskStep.Wish.RUN,
                    around.obstacle.orElse("its queue stopped it"));
        }
    }

    private Instant endOf(int auxiliary) {
        return primaries().stream()
                .map(primary -> requireNonNullElse(primary.since, now))
                .max(Comparator.naturalOrder())
                .orElse(now)
                .plusSeconds(group.spec().tasks().get(auxiliary).terminationDelaySeconds());
    }

    /** If it is not that late yet, the group is planned again when it is. */
    boolean reached(Instant time) {
        if (time.isAfter(now) && time.isBefore(wake)) {
            wake = time;
        }
        return !time.isAfter(now);
    }

    Optional<String> refusal(int task) {
        return Optional.ofNullable(around.refusals.get(task));
    }

    void reported(int task, String report) {
        if (task == group.reporter()) {
            conditions = Result.of(report, group.metadata().generation(), now).setIn(conditions);
        }
    }

    /** Why no pod can be made from a task's template, if so. It has no schema, so a field may have any type. */
    Optional<String> flawOf(int task) {
        try {
            children.node(task, 0, 1, true);
            return Optional.empty();
        } catch (JsonNodeException misshapen) {
            return Optional.of("a field of its pod has the wrong type: " + misshapen.getOriginalMessage());
        }
    }

    void create(int task, int rank, int attempt) {
        steps.add(new Step(
                Request.post(
                        children.type().collection(group.metadata().namespace()),
                        children.node(task, rank, attempt, tasks.get(task).restricted != null)),
                task));
    }

    void delete(Node node) {
        if (!node.metadata().deleting()) {
            steps.add(new Step(Request.deleteAnyVersion(children.type(), node.metadata()), -1));
        }
    }

    /** Past its deadline, a pod is stopped as gently as a deleted one, and keeps its log. */
    void halt(Node node) {
        if (group.runsOnRay() || node.phase() == Node.Phase.PENDING) {
            delete(node);
        } else {
            patch(
                    node,
                    Map.of("halted", "true"),
                    Json.object().set("spec", Json.object().put("activeDeadlineSeconds", 1)));
        }
    }

    void signal(Node node, Map<String, String> signals) {
        patch(node, signals, Json.object());
    }

    private void patch(Node node, Map<String, String> marks, ObjectNode patch) {
        marks.forEach((name, value) -> {
            if (node.metadata().annotation(Marks.named(name)).isEmpty()) {
                patch.withObject("/metadata/annotations").put(Marks.named(name), value);
            }
        });
        if (patch.has("metadata")) {
            steps.add(new Step(
                    Request.mergePatch(ResourceType.POD.path(node.metadata().key()), patch), -1));
        }
    }

    public static ObjectNode serviceOf(TaskGroup group, String name) {
        return new Children(group, name).service();
    }

    public List<Step> steps() {
        return steps;
    }

    public Optional<Instant> wake() {
        return Optional.of(wake).filter(Instant.MAX::isAfter);
    }

    /** Empty if the stored one is right. */
    public Optional<TaskGroup.Status> newStatus() {
        return followsItsCopy() || Json.tree(status(group.status().updatedAt())).equals(Json.tree(group.status()))
                ? Optional.empty()
                : Optional.of(status(now));
    }

    private TaskGroup.Status status(@Nullable Instant updatedAt) {
        Progress speaker = speaker();
        boolean ended = tasks.stream().allMatch(task -> task.state.isFinal());
        State state = ended
                ? speaker.state
                : group.spec().cancelled() ? State.CANCELLING : speaker.state.isFinal() ? State.RUNNING : speaker.state;
        String message = !speaker.message.isEmpty()
                ? (tasks.size() > 1 ? speaker.name + ": " : "") + speaker.message
                : state == State.INIT && group.spec().jobQueue() != null
                        ? "waits for its turn in the job queue "
                                + group.spec().jobQueue().name()
                        : state.isWaiting() ? around.obstacle.orElse("") : "";
        return new TaskGroup.Status(
                state,
                Names.cut(message, 1000),
                tasks.stream().anyMatch(task -> task.live),
                around.hasTurn,
                around.domain.isEmpty() ? null : around.domain,
                updatedAt,
                tasks,
                conditions);
    }

    /** The primary task that stands for the group: the least advanced one, or once all have ended, the first that did not succeed. */
    private Progress speaker() {
        Stream<Progress> open = primaries().stream().filter(task -> !task.state.isFinal());
        return (isSerial()
                        ? open.findFirst()
                        : open.min(Comparator.comparing((Progress task) -> task.state != State.RECOVERING)
                                .thenComparing(task -> task.state)))
                .or(() -> primaries().stream()
                        .filter(task -> task.state != State.SUCCEEDED)
                        .findFirst())
                .orElse(tasks.get(group.reporter()));
    }
}
