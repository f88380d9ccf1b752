package dev.sluice.launcher.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.kube.ApiException;
import dev.sluice.launcher.file.QueueChoice;
import dev.sluice.launcher.file.Shape;
import dev.sluice.launcher.file.Task;
import dev.sluice.launcher.file.TaskFile;
import dev.sluice.launcher.group.TaskGroup;
import dev.sluice.launcher.jobqueue.JobQueue;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** A submission's way into its JobQueue, which the first submission creates. */
final class JobQueueEnrolment {
    /** Linux takes 128 KiB in one argument, and the scripts travel encoded. */
    private static final int MAX_RAY_SCRIPT_BYTES = 64 << 10;

    private final Caller caller;
    private final QueueChoice choice;
    private final JobQueue.Spec spec;

    JobQueueEnrolment(Caller caller, QueueChoice choice, String localQueue) {
        this.caller = caller;
        this.choice = choice;
        JobQueue.Spec wanted = choice.spec();
        if (wanted != null && wanted.rayCluster() instanceof ObjectNode cluster) {
            cluster.withObject("/metadata/labels").put(Keys.QUEUE_NAME, localQueue);
            ObjectNode probe = ResourceType.RAY_CLUSTER
                    .named(caller.key("probe-" + Caller.newId()))
                    .set("spec", cluster.path("spec"));
            probe.withObject("/metadata").setAll(Json.objectAt(cluster, "/metadata"));
            InvalidInputException.at(choice.place(), () -> caller.create(ResourceType.RAY_CLUSTER, probe, true));
        }
        spec = stored().or(() -> Optional.ofNullable(wanted))
                .orElseThrow(() -> refusal(
                        "there is no job queue " + choice.name() + ". A file with a job_queue_spec creates one"));
        if (choice.priority() != null && spec.mode() != JobQueue.Mode.PRIORITY) {
            throw refusal(
                    "the job queue " + choice.name() + " is " + spec.mode() + ", so a priority would have no effect");
        }
    }

    private InvalidInputException refusal(String cause) {
        return new InvalidInputException(choice.place() + ": " + cause);
    }

    /** Refuses a queue that differs from the one asked for. */
    private Optional<JobQueue.Spec> stored() {
        Optional<JobQueue.Spec> stored = caller.client()
                .find(ResourceType.JOB_QUEUE.path(caller.key(choice.name())))
                .map(JobQueue::of)
                .map(JobQueue::spec);
        JobQueue.Spec wanted = choice.spec();
        if (wanted != null && stored.isPresent()) {
            JsonNode theirs = Json.tree(stored.get());
            JsonNode ours = Json.parse(Json.bytes(wanted));
            for (String field : List.of("mode", "maxConcurrency", "idleTimeoutSeconds", "rayCluster")) {
                if (!theirs.path(field).equals(ours.path(field))) {
                    throw refusal("the job queue " + choice.name() + " exists with "
                            + (theirs.path(field).isValueNode()
                                    ? field + " " + theirs.path(field).asString() + ", not "
                                            + ours.path(field).asString()
                                    : "another Ray cluster or LocalQueue")
                            + ". Give the same spec, or another name");
                }
            }
        }
        return stored;
    }

    boolean isOnRay() {
        return spec.rayCluster() != null;
    }

    TaskGroup.Membership membership() {
        return new TaskGroup.Membership(choice.name(), choice.priority(), isOnRay());
    }

    static void checkForRay(TaskFile file) {
        for (TaskFile.Member member : file.members()) {
            Task task = member.task();
            Shape shape = task.resources().shapes().get(0);
            task.field()
                    .require(
                            !file.isGroup()
                                    && task.nodes() == 1
                                    && task.mounts().isEmpty()
                                    && task.volumes().isEmpty()
                                    && task.variables().secret().isEmpty()
                                    && task.variables().stored().isEmpty()
                                    && shape.image().isEmpty(),
                            "a job on a shared Ray cluster is one driver, and takes no group, num_nodes, local workdir, file_mounts, volumes, secrets or image_id. Put those in the cluster's template");
            task.field()
                    .require(
                            (task.setup() + task.run()).getBytes(UTF_8).length <= MAX_RAY_SCRIPT_BYTES,
                            "a job on Ray has at most 64 KiB of scripts");
            if (!shape.requests().equals(Map.of("cpu", Quantity.ONE))) {
                file.remarks().add(task.resources().field(), "has no effect on a shared Ray cluster");
            }
        }
    }

    void ensureQueue() {
        if (stored().isPresent()) {
            return;
        }
        try {
            caller.create(
                    ResourceType.JOB_QUEUE,
                    ResourceType.JOB_QUEUE.named(caller.key(choice.name())).set("spec", Json.tree(spec)),
                    false);
        } catch (ApiException e) {
            // Another submission may have been first.
            if (stored().isEmpty()) {
                throw e;
            }
        }
    }
}
