package dev.sluice.launcher;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import dev.sluice.launcher.group.Marks;
import dev.sluice.launcher.group.TaskGroup;
import dev.sluice.launcher.jobqueue.JobQueue;
import dev.sluice.launcher.jobqueue.Waiting;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Gives a JobQueue's free slots to the jobs that are next, and keeps its RayCluster only while that is of use. */
final class JobQueueReconciler {
    private static final Duration LIST_POLL = Duration.ofMillis(200);
    private static final Duration CLUSTER_RETRY = Duration.ofSeconds(10);

    private final ApiClient client;
    private final Writer writer;
    private final Waiting waiting;
    private final Consumer<Key> markGroup;
    private final InstantSource clock;

    JobQueueReconciler(ApiClient client, Writer writer, Waiting waiting, Consumer<Key> markGroup, InstantSource clock) {
        this.client = client;
        this.writer = writer;
        this.waiting = waiting;
        this.markGroup = markGroup;
        this.clock = clock;
    }

    Optional<Instant> reconcile(Key key) {
        Instant now = clock.instant();
        if (!waiting.isWhole()) {
            return Optional.of(now.plus(LIST_POLL));
        }
        JobQueue queue = client.find(ResourceType.JOB_QUEUE.path(key))
                .map(JobQueue::of)
                .filter(found -> !found.metadata().deleting())
                .orElse(null);
        if (queue == null) {
            return Optional.empty();
        }
        var line = new LinkedHashSet<>(waiting.line(key, queue.spec().mode()));
        // The watch may be behind, so a holder that it does not show is asked for before its slot is given away.
        var running = new ArrayList<>(queue.status().running().stream()
                .filter(holder -> line.contains(holder) || isOpen(key, holder))
                .toList());
        queue.status().running().forEach(line::remove);
        int free = queue.spec().stopped() ? 0 : Math.max(0, queue.spec().maxConcurrency() - running.size());
        List<JobQueue.Holder> next = line.stream().limit(free).toList();
        running.addAll(next);

        Instant idleSince =
                running.isEmpty() ? requireNonNullElse(queue.status().idleSince(), now) : null;
        Optional<Instant> idleEnd = Optional.ofNullable(idleSince)
                .filter(since ->
                        queue.spec().rayCluster() != null && queue.spec().idleTimeoutSeconds() > 0)
                .map(since -> since.plusSeconds(queue.spec().idleTimeoutSeconds()));
        Optional<String> problem = keepCluster(
                queue,
                !running.isEmpty(),
                running.isEmpty()
                        && (queue.spec().stopped()
                                || idleEnd.filter(now::isAfter).isPresent()));
        var status = new JobQueue.Status(running, line.size() - next.size(), idleSince, problem.orElse(null));
        if (!status.equals(queue.status())) {
            writer.call(Request.putStatus(ResourceType.JOB_QUEUE, queue.metadata(), Json.tree(status)));
        }
        running.forEach(holder -> markGroup.accept(new Key(key.namespace(), holder.name())));
        return problem.map(passing -> now.plus(CLUSTER_RETRY)).or(() -> idleEnd.filter(end -> !now.isAfter(end)));
    }

    private boolean isOpen(Key queue, JobQueue.Holder holder) {
        return client.find(ResourceType.TASK_GROUP.path(new Key(queue.namespace(), holder.name())))
                .map(TaskGroup::of)
                .filter(group -> group.metadata().uid().equals(holder.uid())
                        && !group.status().state().isFinal())
                .isPresent();
    }

    /** Returns why the cluster cannot be had. */
    private Optional<String> keepCluster(JobQueue queue, boolean needed, boolean unwanted) {
        JsonNode template = queue.spec().rayCluster();
        if (template == null) {
            return Optional.empty();
        }
        Key key = queue.metadata().key();
        JsonNode present = client.find(ResourceType.RAY_CLUSTER.path(key)).orElse(null);
        if (present != null && !Marks.isOwnedBy(present, queue.metadata())) {
            return Optional.of("the RayCluster " + key.name() + " belongs to another");
        }
        if (present != null && unwanted && !Meta.of(present).deleting()) {
            writer.call(Request.deleteAnyVersion(ResourceType.RAY_CLUSTER, Meta.of(present)));
        } else if (present == null && needed) {
            ObjectNode cluster = Marks.ownedBy(
                            ResourceType.RAY_CLUSTER.named(key), ResourceType.JOB_QUEUE, queue.metadata())
                    .set("spec", Json.objectAt(template, "/spec"));
            cluster.withObject("/metadata/annotations").setAll(Json.objectAt(template, "/metadata/annotations"));
            cluster.withObject("/metadata/labels")
                    .setAll(Json.objectAt(template, "/metadata/labels"))
                    .put(Marks.JOB_QUEUE, key.name());
            Reply reply = writer.send(Request.post(ResourceType.RAY_CLUSTER.collection(key.namespace()), cluster))
                    .join();
            return reply.ok() ? Optional.empty() : Optional.of("cannot create the RayCluster: " + reply.problem());
        }
        return Optional.empty();
    }
}
