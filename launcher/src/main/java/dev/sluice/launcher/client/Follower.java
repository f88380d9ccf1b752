package dev.sluice.launcher.client;

import dev.sluice.api.internal.WorkloadKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.ApiException;
import dev.sluice.kube.http.StatusException;
import dev.sluice.kube.internal.connection.PortForward;
import dev.sluice.kube.internal.remote.RemotePods;
import dev.sluice.launcher.group.Node;
import dev.sluice.launcher.group.TaskGroup;
import dev.sluice.launcher.internal.ray.RayLog;
import java.time.Duration;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The log follower. Waits for a job on the caller's thread, and merges its nodes' logs meanwhile. */
public final class Follower {
    /** What to do as the job goes on. */
    public interface Listener {
        /** Called at each look at the job. Returns whether to keep waiting. */
        boolean looked(TaskGroup job);

        void line(String text);
    }

    private static final Duration FIRST_POLL = Duration.ofMillis(200);
    private static final Duration SLOWEST_POLL = Duration.ofSeconds(2);
    /** The API server bounds the streams on a connection. Further nodes are read as these end. */
    private static final int MAX_STREAMS = 100;

    private static final int MAX_FAILURES = 30;

    private final Jobs jobs;
    private final Listener listener;
    private final Predicate<String> showsTask;
    private final boolean follow;
    private final BlockingQueue<Runnable> inbox = new LinkedBlockingQueue<>();
    private final Map<String, LogStream> streams = new HashMap<>();
    private List<Node> lastNodes = List.of();
    private @Nullable RayLog rayLog;

    /** Unless it is to {@code follow}, it ends with the logs so far. */
    public Follower(Caller caller, Listener listener, Predicate<String> showsTask, boolean follow) {
        this.listener = listener;
        this.showsTask = showsTask;
        this.follow = follow;
        jobs = new Jobs(caller);
    }

    /** Without this, a job on Ray shows no logs. */
    public Follower reaching(PortForward ports) {
        rayLog = new RayLog(jobs.caller().client(), ports);
        return this;
    }

    /** Returns the job as it was last seen. */
    public TaskGroup run(TaskGroup first) throws InterruptedException {
        TaskGroup job = first;
        Duration pause = FIRST_POLL;
        try {
            for (int failures = 0; ; ) {
                try {
                    TaskGroup before = job;
                    job = jobs.refresh(job)
                            .orElseThrow(() -> new StatusException(404, "the job " + first.id() + " has been deleted"));
                    boolean changed = !before.metadata()
                            .resourceVersion()
                            .equals(job.metadata().resourceVersion());
                    pause = changed ? FIRST_POLL : Collections.min(List.of(pause.plusMillis(50), SLOWEST_POLL));
                    boolean drained = openStreams(job);
                    boolean over = job.status().state().isFinal() || !follow;
                    if (over ? drained : !listener.looked(job)) {
                        return job;
                    }
                    failures = 0;
                } catch (ApiException e) {
                    // An outage of the API server should not end a wait of hours.
                    if (++failures > MAX_FAILURES || (e.code() > 0 && e.code() < 429)) {
                        throw e;
                    }
                    pause = SLOWEST_POLL;
                }
                readFor(pause);
            }
        } finally {
            streams.values().forEach(LogStream::close);
        }
    }

    private void readFor(Duration time) throws InterruptedException {
        long end = System.nanoTime() + time.toNanos();
        for (long left = time.toNanos(); left > 0; left = end - System.nanoTime()) {
            Optional.ofNullable(inbox.poll(left, TimeUnit.NANOSECONDS)).ifPresent(Runnable::run);
        }
    }

    /** A worker that is out of reach must not end the wait for a job, or hide a result that has come back. */
    private List<Node> nodesOn(RemotePods remote, TaskGroup job) {
        try {
            lastNodes = Node.allOf(remote);
        } catch (ApiException e) {
            if (e.code() < 500 || !follow) {
                throw e;
            }
            if (job.status().state().isFinal()) {
                listener.line("(its logs cannot be read: " + e.getMessage() + ")");
                lastNodes = List.of();
            }
        }
        return lastNodes;
    }

    /** Returns whether every log has been read to its end. */
    private boolean openStreams(TaskGroup job) {
        List<TaskGroup.Task> tasks = job.spec().tasks().stream()
                .filter(task -> showsTask.test(task.name()))
                .toList();
        if (tasks.isEmpty() || job.status().tasks().stream().allMatch(task -> task.attempt == 0)) {
            return true;
        }
        if (job.runsOnRay()) {
            if (rayLog != null) {
                rayLog.read(job, showsTask, !follow, listener::line);
            }
            return true;
        }
        ApiClient client = jobs.caller().client();
        Meta group = job.metadata();
        RemotePods remote = job.spec().managedBy() == null
                ? null
                : new RemotePods(
                        client, WorkloadKeys.of(ResourceType.TASK_GROUP, group.namespace(), group.name(), group.uid()));
        List<Node> nodes = remote == null ? Node.allOf(job, client) : nodesOn(remote, job);
        long room = MAX_STREAMS
                - streams.values().stream().filter(LogStream::isOpen).count();
        boolean inOrder = job.spec().execution() == TaskGroup.Execution.Serial;
        for (TaskGroup.Task task : tasks) {
            boolean unfinished = false;
            for (Node node : nodes.stream()
                    .filter(each -> each.task().equals(task.name()) && each.phase() != Node.Phase.PENDING)
                    .sorted(Comparator.comparingInt(Node::rank))
                    .toList()) {
                String prefix = job.spec().tasks().size() > 1
                        ? task.name() + "-" + node.rank() + " | "
                        : task.nodes() > 1 ? "node-" + node.rank() + " | " : "";
                LogStream stream = streams.computeIfAbsent(
                        node.metadata().uid(), absent -> new LogStream(line -> listener.line(prefix + line)));
                if (!stream.isOpen() && !stream.isComplete() && room-- > 0) {
                    stream.open(
                            client,
                            remote == null
                                    ? ResourceType.POD.path(node.metadata().key()) + "/log?"
                                    : remote.logOf(node.metadata().name()),
                            node,
                            Json.textAt(task.template(), "/spec/containers/0/name"),
                            follow,
                            inbox::add);
                }
                unfinished |= !stream.isComplete();
            }
            if (inOrder && unfinished) {
                break;
            }
        }
        // The stream of a pod that has gone is closed, since on a dead node it would never end.
        Set<String> present = nodes.stream()
                .filter(node ->
                        !job.status().state().isFinal() || !node.metadata().deleting())
                .map(node -> node.metadata().uid())
                .collect(Collectors.toSet());
        streams.forEach((pod, stream) -> {
            if (!present.contains(pod)) {
                stream.close();
            }
        });
        streams.keySet().retainAll(present);
        return streams.values().stream().allMatch(LogStream::isComplete);
    }
}
