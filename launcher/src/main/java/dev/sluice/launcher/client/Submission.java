package dev.sluice.launcher.client;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.internal.OutageKeys;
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
import dev.sluice.launcher.internal.prospects.Prospects;
import dev.sluice.launcher.internal.upload.Uploads;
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
    private final Caller caller;
    private final TaskFile file;
    private final ObjectNode group;
    private final String localQueue;
    private final Settings settings;
    private final Uploads uploads;
    private final JobAttachments attachments;
    private final @Nullable JobQueueEnrolment enrolment;

    /** {@code chosenQueue} outranks the file's label. */
    public Submission(Caller caller, TaskFile file, @Nullable String chosenQueue) {
        this(caller, file, chosenQueue, new Uploads());
    }

    /** All submissions that share {@code uploads} must be made before the first is created. */
    public Submission(Caller caller, TaskFile file, @Nullable String chosenQueue, Uploads uploads) {
        this(caller, file, chosenQueue, uploads, true);
    }

    /** The TaskGroup that a launch would create, for a user who may not be allowed to create it. */
    public static JsonNode draft(Caller caller, TaskFile file, @Nullable String chosenQueue) {
        return new Submission(caller, file, chosenQueue, new Uploads(), false).manifest();
    }

    private Submission(Caller caller, TaskFile file, @Nullable String chosenQueue, Uploads uploads, boolean dryRun) {
        this.caller = caller;
        this.uploads = uploads;
        this.file = file;
        String id = Caller.newId();
        group = caller.newObject(ResourceType.TASK_GROUP, file.title().isBlank() ? "task" : file.title(), id);
        Map<String, String> labels = new GroupLabels(caller, file).all();
        localQueue = requireNonNullElse(chosenQueue, labels.getOrDefault(Keys.QUEUE_NAME, Keys.DEFAULT_NAME));
        labels.forEach(group.withObject("/metadata/labels")::put);
        group.withObject("/metadata/labels").put(Keys.QUEUE_NAME, localQueue);
        settings = new Settings(Meta.of(Optional.of(localQueue)
                .filter(Names::isSubdomain)
                .flatMap(name -> caller.client().find(Kind.LOCAL_QUEUE.type().path(caller.key(name))))
                .orElseThrow(
                        () -> new InvalidInputException("the namespace " + caller.namespace() + " has no LocalQueue \""
                                + localQueue + "\". Choose one with --queue; sluice queues lists them"))));
        attachments =
                new JobAttachments(caller, settings, uploads, Key.of(group).name());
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
        if (attachments.hasLargeFiles()) {
            group.withObject("/metadata/annotations").put(Marks.UPLOAD_SERVER, uploads.serverName());
        }
        if (dryRun && !onRay) {
            check(TaskGroup.of(caller.create(ResourceType.TASK_GROUP, group, true)));
        }
    }

    private void check(TaskGroup asStored) {
        // While Sluice is down a policy holds the job, and the webhook stamps it later.
        if (!asStored.holdsQuotaItself() && !asStored.metadata().labels().containsKey(OutageKeys.UNREVIEWED)) {
            throw new InvalidInputException(
                    "Sluice does not queue TaskGroups in the namespace " + caller.namespace()
                            + ". Its integrations.frameworks must have sluice.dev/taskgroup, and its managedJobsNamespaceSelector must match");
        }
        if (asStored.spec().managedBy() != null && attachments.hasLargeFiles()) {
            throw new InvalidInputException(
                    "the LocalQueue " + localQueue
                            + " sends its jobs to worker clusters, and only 1 MB of local files, compressed, can follow them. List what is not needed in .skyignore, use a git workdir, or launch on a worker with --context");
        }
    }

    /** What the queue would do with a job of these tasks. */
    private Reply trial(List<TaskGroup.Task> tasks) {
        ObjectNode trial = ResourceType.TASK_GROUP.named(Key.of(group));
        trial.withObject("/metadata").set("labels", group.at("/metadata/labels"));
        trial.withObject("/spec").set("tasks", Json.tree(tasks));
        return caller.client()
                .send(Request.post(Prospects.LINE.path(caller.key(localQueue)) + "/trial", trial))
                .join();
    }

    /** Adds a remark to the file for each part of the job that its queue could never start. */
    public void remarkOnWhatCannotStart() {
        if (enrolment != null && enrolment.isOnRay()) {
            return;
        }
        List<TaskGroup.Task> tasks =
                Json.decode(group.path("spec"), TaskGroup.Spec.class).tasks();
        for (int i = 0; i < (file.isGroup() ? 1 : tasks.size()); i++) {
            List<TaskGroup.Task> together = file.isGroup() ? tasks : tasks.subList(i, i + 1);
            Resources resources = file.members().get(i).task().resources();
            Prospects.never(trial(together).body().path("waitingFor"), together)
                    .ifPresent(why -> file.remarks().add(resources.field(), why));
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
            Reply reply = trial(List.of(draft.with(shape)));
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

    /** Whoever creates this themselves has no Secret with SSH keys, and their pods should not wait for one. */
    public JsonNode manifest() {
        ObjectNode manifest = group.deepCopy();
        manifest.at("/spec/tasks").findValues("secret").stream()
                .filter(volume -> Json.text(volume, "secretName").equals(attachments.secretName)
                        && volume.findValuesAsString("key").equals(List.of(SshKeys.PRIVATE, SshKeys.PUBLIC)))
                .forEach(volume -> ((ObjectNode) volume).put("optional", true));
        return manifest;
    }

    /** Large files go first, so that a job never holds quota while they travel. */
    public TaskGroup create() {
        uploads.send(caller.client(), settings.uploadServer());
        return uploads.uninterrupted(this::createObjects);
    }

    /** The Secret comes last, so that it has an owner from its first moment, and no pod runs before the rest is there. */
    private TaskGroup createObjects() {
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
            if (attachments.hasLargeFiles()) {
                uploads.keepFor(created.metadata());
            }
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
