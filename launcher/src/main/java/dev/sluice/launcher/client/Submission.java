package dev.sluice.launcher.client;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import dev.sluice.launcher.file.Resources;
import dev.sluice.launcher.file.Shape;
import dev.sluice.launcher.file.TaskFile;
import dev.sluice.launcher.group.Marks;
import dev.sluice.launcher.group.TaskGroup;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** A file made ready for a cluster. Making one checks all that can be checked, and creates nothing. */
public final class Submission {
    private static final ResourceType TRIALS =
            new ResourceType("visibility." + Kind.GROUP, Kind.V1BETA2, "LocalQueue", "localqueues");

    private final Caller caller;
    private final TaskFile file;
    private final ObjectNode group;
    private final String localQueue;
    private final JobAttachments attachments;
    private final @Nullable JobQueueEnrolment enrolment;

    /** {@code chosenQueue} outranks the file's label. */
    public Submission(Caller caller, TaskFile file, @Nullable String chosenQueue) {
        this.caller = caller;
        this.file = file;
        String id = Caller.newId();
        group = caller.newObject(ResourceType.TASK_GROUP, file.title().isBlank() ? "task" : file.title(), id);
        Map<String, String> labels = new GroupLabels(caller, file).all();
        localQueue = requireNonNullElse(chosenQueue, labels.getOrDefault(Keys.QUEUE_NAME, Keys.DEFAULT_NAME));
        labels.forEach(group.withObject("/metadata/labels")::put);
        group.withObject("/metadata/labels").put(Keys.QUEUE_NAME, localQueue);
        var settings = new Settings(Meta.of(Optional.of(localQueue)
                .filter(Names::isSubdomain)
                .flatMap(name -> caller.client().find(Kind.LOCAL_QUEUE.type().path(caller.key(name))))
                .orElseThrow(
                        () -> new InvalidInputException("the namespace " + caller.namespace() + " has no LocalQueue \""
                                + localQueue + "\". Choose one with --queue; sluice queues lists them"))));
        attachments = new JobAttachments(caller, settings, Key.of(group).name());
        enrolment = file.jobQueue() == null ? null : new JobQueueEnrolment(caller, file.jobQueue(), localQueue);
        boolean onRay = enrolment != null && enrolment.isOnRay();
        if (onRay) {
            JobQueueEnrolment.checkForRay(file);
            group.withObject("/metadata/labels").remove(Keys.QUEUE_NAME);
            group.withObject("/metadata/annotations")
                    .put(
                            Keys.SUBMITTED_AT,
                            Instant.now().truncatedTo(ChronoUnit.MICROS).toString());
        }
        var tasks = new ArrayList<TaskGroup.Task>();
        for (TaskFile.Member member : file.members()) {
            tasks.add(choose(
                    new TaskDraft(member, settings, attachments), member.task().resources()));
        }
        String domain = file.isGroup()
                ? TaskFile.dnsName(file.title())
                : tasks.stream().anyMatch(task -> task.nodes() > 1)
                        ? Key.of(group).name()
                        : null;
        group.set(
                "spec",
                Json.tree(new TaskGroup.Spec(
                        false,
                        false,
                        null,
                        file.title().isBlank() ? "task-" + id : file.title(),
                        file.isGroup() || tasks.size() == 1 ? TaskGroup.Execution.Parallel : TaskGroup.Execution.Serial,
                        0,
                        domain,
                        enrolment == null ? null : enrolment.membership(),
                        tasks)));
        if (!onRay
                && !TaskGroup.of(caller.create(ResourceType.TASK_GROUP, group, true))
                        .holdsQuotaItself()) {
            throw new InvalidInputException(
                    "Sluice does not queue TaskGroups in the namespace " + caller.namespace()
                            + ". Its integrations.frameworks must have sluice.dev/taskgroup, and its managedJobsNamespaceSelector must match");
        }
    }

    /** A Workload has one shape, so among several this takes the first that would start now, or else the first that ever could. */
    private TaskGroup.Task choose(TaskDraft draft, Resources resources) {
        List<Shape> merged = Shape.merged(resources.shapes());
        List<Shape> candidates = Stream.concat(
                        resources.ranked() ? resources.shapes().stream() : Stream.empty(), merged.stream())
                .distinct()
                .toList();
        var possible = new ArrayList<Shape>();
        for (Shape shape : candidates.size() == 1 ? List.<Shape>of() : candidates) {
            ObjectNode trial = ResourceType.TASK_GROUP.named(Key.of(group));
            trial.withObject("/metadata").set("labels", group.at("/metadata/labels"));
            trial.withArray("/spec/tasks").add(Json.tree(draft.with(shape)));
            Reply reply = caller.client()
                    .send(Request.post(TRIALS.path(caller.key(localQueue)) + "/trial", trial))
                    .join();
            if (!reply.ok()) {
                file.remarks()
                        .add(
                                resources.field(),
                                "takes the first alternative, since the queue would not judge them: "
                                        + reply.problem());
                break;
            }
            if (reply.body().path("startsNow").booleanValue(false)) {
                return draft.with(shape);
            }
            if (merged.contains(shape)
                    && !reply.body().at("/waitingFor/neverFits").booleanValue(false)) {
                possible.add(shape);
            }
        }
        return draft.with((possible.isEmpty() ? merged : possible).get(0));
    }

    public JsonNode manifest() {
        return group;
    }

    /** The Secret comes last, so that it has an owner from its first moment. */
    public TaskGroup create() {
        if (enrolment != null) {
            enrolment.ensureQueue();
        }
        attachments.claims.forEach((name, claim) -> {
            if (!new Volumes(caller).isSharedOrOwn(name)) {
                caller.create(ResourceType.CLAIM, claim, false);
            }
        });
        TaskGroup created = TaskGroup.of(caller.create(ResourceType.TASK_GROUP, group, false));
        try {
            attachments
                    .secret()
                    .ifPresent(secret -> caller.create(
                            ResourceType.SECRET,
                            Marks.ownedBy(secret, ResourceType.TASK_GROUP, created.metadata()),
                            false));
        } catch (ApiException | InvalidInputException e) {
            new Jobs(caller).delete(created);
            throw e;
        }
        return created;
    }
}
