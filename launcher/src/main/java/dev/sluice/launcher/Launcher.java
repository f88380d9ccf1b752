package dev.sluice.launcher;

import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Changes;
import dev.sluice.kube.Watcher;
import dev.sluice.launcher.group.Marks;
import dev.sluice.launcher.group.TaskGroup;
import dev.sluice.launcher.jobqueue.Waiting;
import java.time.InstantSource;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BooleanSupplier;
import tools.jackson.databind.JsonNode;

/**
 * The controller of TaskGroups and JobQueues. Watches only say what to look at. Each step reads its objects afresh, so a
 * new leader needs no catching up, and no pod is cached.
 */
public final class Launcher implements AutoCloseable {
    private static final int GROUPS_AT_ONCE = 8;
    private static final int QUEUES_AT_ONCE = 2;

    private final ApiClient client;
    private final Waiting waiting = new Waiting();
    private final WorkQueue groups;
    private final WorkQueue queues;
    private final Map<ResourceType, Watcher> watchers = new ConcurrentHashMap<>();

    public Launcher(ApiClient client, BooleanSupplier leads, InstantSource clock) {
        this.client = client;
        var writer = new Writer(client, leads);
        groups = new WorkQueue(
                ResourceType.TASK_GROUP,
                GROUPS_AT_ONCE,
                new TaskGroupReconciler(client, writer, clock)::reconcile,
                leads,
                clock);
        queues = new WorkQueue(
                ResourceType.JOB_QUEUE,
                QUEUES_AT_ONCE,
                new JobQueueReconciler(client, writer, waiting, groups::mark, clock)::reconcile,
                leads,
                clock);
    }

    public void start() {
        watch(ResourceType.TASK_GROUP, "", new Changes(this::groupChanged, waiting::setWhole));
        watch(ResourceType.JOB_QUEUE, "", new Changes(this::queueChanged));
    }

    private void groupChanged(JsonNode json, boolean deleted) {
        if (deleted) {
            groups.forget(Key.of(json));
            waiting.remove(Key.of(json)).ifPresent(queues::mark);
            return;
        }
        TaskGroup group = TaskGroup.of(json);
        watch(
                group.runsOnRay() ? ResourceType.RAY_JOB : ResourceType.POD,
                Marks.GROUP,
                new Changes((node, gone) -> markOwner(groups, node)));
        waiting.update(group).ifPresent(queues::mark);
        if (!group.status().state().isFinal()) {
            groups.mark(Key.of(json));
        }
    }

    private void queueChanged(JsonNode json, boolean deleted) {
        if (json.at("/spec/rayCluster").isObject()) {
            watch(
                    ResourceType.RAY_CLUSTER,
                    Marks.JOB_QUEUE,
                    new Changes((cluster, gone) -> markOwner(queues, cluster)));
        }
        if (deleted) {
            queues.forget(Key.of(json));
        } else {
            queues.mark(Key.of(json));
        }
    }

    private static void markOwner(WorkQueue work, JsonNode child) {
        Meta metadata = Meta.of(child);
        metadata.controller().ifPresent(owner -> work.mark(new Key(metadata.namespace(), owner.name())));
    }

    /** Children are watched only once a parent has appeared. */
    private void watch(ResourceType type, String label, Changes changes) {
        watchers.computeIfAbsent(type, absent -> {
            Watcher watcher = new Watcher(
                            client,
                            type.collection(""),
                            label.isEmpty() ? Map.of() : Map.of("labelSelector", label),
                            changes)
                    .emptyIfForbidden();
            watcher.start();
            return watcher;
        });
    }

    @Override
    public void close() {
        watchers.values().forEach(Watcher::close);
        groups.close();
        queues.close();
    }
}
