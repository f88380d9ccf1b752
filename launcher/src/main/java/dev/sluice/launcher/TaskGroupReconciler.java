package dev.sluice.launcher;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.internal.OutageKeys;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import dev.sluice.launcher.group.GroupPlan;
import dev.sluice.launcher.group.Marks;
import dev.sluice.launcher.group.Node;
import dev.sluice.launcher.group.TaskGroup;
import dev.sluice.launcher.internal.upload.UploadServer;
import dev.sluice.launcher.jobqueue.JobQueue;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import tools.jackson.databind.JsonNode;

/** Reads a TaskGroup and its nodes, and carries out its plan. */
final class TaskGroupReconciler {
    private static final int WRITES_AT_ONCE = 8;
    private static final Duration AFTER_REFUSAL = Duration.ofSeconds(5);

    private final ApiClient client;
    private final Writer writer;
    private final InstantSource clock;
    private final RayResults rayResults;

    TaskGroupReconciler(ApiClient client, Writer writer, InstantSource clock) {
        this.client = client;
        this.writer = writer;
        this.clock = clock;
        rayResults = new RayResults(client);
    }

    Optional<Instant> reconcile(Key key) {
        return reconcile(key, Map.of());
    }

    private Optional<Instant> reconcile(Key key, Map<Integer, String> refusals) {
        TaskGroup group = client.find(ResourceType.TASK_GROUP.path(key))
                .map(TaskGroup::of)
                .filter(found -> !found.metadata().deleting()
                        && !found.metadata().labels().containsKey(OutageKeys.UNREVIEWED))
                .orElse(null);
        if (group == null) {
            return Optional.empty();
        }
        List<Node> nodes = group.status().tasks().stream().allMatch(task -> task.attempt == 0)
                ? List.of()
                : Node.allOf(group, client);
        if (group.runsOnRay()) {
            nodes = rayResults.addTo(nodes, group);
        }
        boolean hasTurn = hasTurn(group);
        var around = new GroupPlan.Surroundings(
                hasTurn, hasTurn ? obstacle(group) : Optional.empty(), domain(group, hasTurn), refusals);
        var plan = new GroupPlan(group, nodes, around, clock.instant());
        Optional<TaskGroup.Status> status = plan.newStatus();
        if (status.isPresent()) {
            if (status.get().state().isFinal()
                    && !around.domain().isEmpty()
                    && group.spec().managedBy() == null) {
                ownService(group, around.domain())
                        .ifPresent(service ->
                                writer.call(Request.deleteAnyVersion(ResourceType.SERVICE, Meta.of(service))));
            }
            if (status.get().state().isFinal()) {
                releaseUploads(group.metadata());
            }
            writer.call(Request.putStatus(ResourceType.TASK_GROUP, group.metadata(), Json.tree(status.get())));
        }
        Map<Integer, String> refused = send(group, plan.steps());
        if (refused.isEmpty()) {
            return plan.wake();
        }
        return refusals.isEmpty()
                ? reconcile(key, refused)
                : Optional.of(clock.instant().plus(AFTER_REFUSAL));
    }

    /** Without the right to read Jobs, the server stays until the group is deleted. */
    private void releaseUploads(Meta group) {
        String server = group.annotation(Marks.UPLOAD_SERVER);
        if (!Names.isDnsLabel(server)) {
            return;
        }
        Request request = Request.get(ResourceType.JOB.path(new Key(group.namespace(), server)));
        Reply reply = client.send(request).join();
        if (reply.ok()) {
            UploadServer.release(reply.body(), group).ifPresent(writer::call);
        } else if (reply.code() != 404 && reply.code() != 403) {
            throw new ApiException(request, reply);
        }
    }

    /** Returns what was said against a task's pod, if anything. */
    private Map<Integer, String> send(TaskGroup group, List<GroupPlan.Step> steps) {
        for (int from = 0; from < steps.size(); from += WRITES_AT_ONCE) {
            List<GroupPlan.Step> batch = steps.subList(from, Math.min(steps.size(), from + WRITES_AT_ONCE));
            List<Reply> replies = batch.stream().map(step -> writer.send(step.request())).toList().stream()
                    .map(CompletableFuture::join)
                    .toList();
            for (int i = 0; i < batch.size(); i++) {
                GroupPlan.Step step = batch.get(i);
                Reply reply = replies.get(i);
                boolean creation = step.task() >= 0;
                if (creation && reply.refused()) {
                    return Map.of(step.task(), Json.text(reply.body(), "message"));
                }
                if (creation && reply.code() == 409 && isAnothers(step.request(), group)) {
                    return Map.of(
                            step.task(), Json.text(reply.body(), "message") + ", and is not this job's. Delete it");
                }
                // Whatever else caused a 404 or a 409 also comes by the watch.
                if (!reply.ok() && reply.code() != 409 && (creation || reply.code() != 404)) {
                    throw new ApiException(step.request(), reply);
                }
            }
        }
        return Map.of();
    }

    /** An earlier group of the same name may have left it behind. If it has just gone, the creation is tried again too. */
    private boolean isAnothers(Request creation, TaskGroup group) {
        return client.find(creation.path() + "/"
                        + Key.of(requireNonNull(creation.body())).name())
                .filter(found -> Marks.isOwnedBy(found, group.metadata()))
                .isEmpty();
    }

    private boolean hasTurn(TaskGroup group) {
        return group.spec().jobQueue() == null
                || group.status().hasTurn()
                || client.find(ResourceType.JOB_QUEUE.path(queueOf(group)))
                        .map(JobQueue::of)
                        .filter(queue -> queue.status().running().stream()
                                .anyMatch(holder ->
                                        holder.uid().equals(group.metadata().uid())))
                        .isPresent();
    }

    private static Key queueOf(TaskGroup group) {
        return new Key(
                group.metadata().namespace(),
                requireNonNull(group.spec().jobQueue()).name());
    }

    private Optional<String> obstacle(TaskGroup group) {
        if (!group.runsOnRay()) {
            return Optional.empty();
        }
        // A cluster that grows is not ready for a while, and its jobs go on.
        boolean usable = client.find(ResourceType.RAY_CLUSTER.path(queueOf(group)))
                .filter(cluster -> Meta.of(cluster).labels().containsKey(Marks.JOB_QUEUE)
                        && !Meta.of(cluster).deleting()
                        && !cluster.at("/spec/suspend").booleanValue(false))
                .filter(cluster -> group.status().active()
                        || Json.textAt(cluster, "/status/state").equals("ready"))
                .isPresent();
        return usable
                ? Optional.empty()
                : Optional.of("waits for raycluster/" + queueOf(group).name());
    }

    /** A run takes its group's plain name while that is free, and never a Service that is not its own. */
    private String domain(TaskGroup group, boolean hasTurn) {
        String wanted = group.spec().domain();
        if (group.status().domain() != null
                || wanted == null
                || group.spec().managedBy() != null
                || group.spec().suspend()
                || group.spec().cancelled()
                || !hasTurn) {
            return requireNonNullElse(group.status().domain(), "");
        }
        for (String name : List.of(wanted, group.metadata().name())) {
            Request request = Request.post(
                    ResourceType.SERVICE.collection(group.metadata().namespace()), GroupPlan.serviceOf(group, name));
            Reply reply = writer.send(request).join();
            if (reply.ok() || ownService(group, name).isPresent()) {
                return name;
            }
            if (reply.code() != 409) {
                throw new ApiException(request, reply);
            }
        }
        throw new InvalidInputException(
                "the Services " + wanted + " and " + group.metadata().name() + " both belong to others");
    }

    private Optional<JsonNode> ownService(TaskGroup group, String name) {
        return client.find(ResourceType.SERVICE.path(new Key(group.metadata().namespace(), name)))
                .filter(service -> Marks.isOwnedBy(service, group.metadata()));
    }
}
