package dev.sluice.controller.internal.workers;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.write.WriteQueue;
import dev.sluice.jobs.JobKind;
import dev.sluice.kube.ApiClient;
import dev.sluice.kube.Reply;
import dev.sluice.kube.Request;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/** One worker: what this manager has made there, and the queue of writes to it. Any thread may read its stores. */
public final class Worker {
    /** Called on the control thread. */
    public interface Listener {
        void workloadChanged(Worker worker, @Nullable Workload before, @Nullable Workload after);

        void jobChanged(Worker worker, @Nullable JobCopy before, @Nullable JobCopy after);

        /** It has been reached or cut off, or serves other kinds. */
        void healthChanged(Worker worker);

        void queuesChanged(Worker worker);
    }

    public final String name;
    public final WriteQueue writes;
    public final Store<Workload> workloads;
    public final Store<ClusterQueue> clusterQueues;
    public final Store<LocalQueue> localQueues;

    private final Cluster manager;
    private final LoopServices loop;
    private final Listener listener;
    private final String origin;
    private final Map<JobKind, Store<JobCopy>> jobs = new LinkedHashMap<>();
    private final Map<Key, Set<JobCopy>> byWorkload = new HashMap<>();
    private final Map<Store<?>, Runnable> watches = new ConcurrentHashMap<>();

    /** The stores that have been listed since the worker was last reached. */
    private final Set<Store<?>> listed = ConcurrentHashMap.newKeySet();

    private volatile @Nullable WorkerLink link;
    private @Nullable Health trouble;
    private boolean reached;
    private int generation;

    Worker(String name, String origin, List<JobKind> kinds, Cluster manager, LoopServices loop, Listener listener) {
        this.name = name;
        this.origin = origin;
        this.manager = manager;
        this.loop = loop;
        this.listener = listener;
        writes = loop.writes().siblingFor(name, this::send);
        Map<String, String> own = Map.of("labelSelector", DispatchKeys.ORIGIN + "=" + origin);
        workloads = store(Kind.WORKLOAD.type(), own, json -> Json.decode(json, Workload.class));
        workloads.subscribe((key, before, after) -> listener.workloadChanged(this, before, after));
        clusterQueues = store(Kind.CLUSTER_QUEUE.type(), Map.of(), json -> Json.decode(json, ClusterQueue.class));
        clusterQueues.subscribe((key, before, after) -> {
            if (before == null || after == null || !before.spec().equals(after.spec())) {
                listener.queuesChanged(this);
            }
        });
        localQueues = store(Kind.LOCAL_QUEUE.type(), Map.of(), json -> Json.decode(json, LocalQueue.class));
        localQueues.subscribe((key, before, after) -> {
            if (before == null || after == null) {
                listener.queuesChanged(this);
            }
        });
        for (JobKind kind : kinds) {
            Store<JobCopy> store = store(kind.type(), own, json -> new JobCopy(kind, json));
            store.subscribe((key, before, after) -> jobChanged(before, after));
            jobs.put(kind, store);
        }
    }

    private <T extends Resource> Store<T> store(
            ResourceType type, Map<String, String> selector, Function<JsonNode, T> decoder) {
        Store<T> store = Cluster.remoteStore(type, selector, decoder);
        store.whenListed(() -> {
            listed.add(store);
            listener.healthChanged(this);
        });
        return store;
    }

    private void jobChanged(@Nullable JobCopy before, @Nullable JobCopy after) {
        if (before != null) {
            byWorkload.computeIfPresent(
                    before.workload(), (key, all) -> all.remove(before) && all.isEmpty() ? null : all);
        }
        if (after != null && isOurs(after.metadata())) {
            byWorkload
                    .computeIfAbsent(
                            after.workload(),
                            absent -> new TreeSet<>(
                                    Comparator.comparing(JobCopy::key).thenComparing(job -> job.kind.framework())))
                    .add(after);
        }
        listener.jobChanged(this, before, after);
    }

    /** A read after a failed creation may bring in another's object of that name. */
    public boolean isOurs(Meta object) {
        return origin.equals(object.labels().get(DispatchKeys.ORIGIN));
    }

    public Store<JobCopy> jobs(JobKind kind) {
        return requireNonNull(jobs.get(kind), kind.framework());
    }

    public List<JobCopy> jobsOf(Key workload) {
        return List.copyOf(byWorkload.getOrDefault(workload, Set.of()));
    }

    /** The names of the Workloads of which it has a copy, or a job. */
    public Stream<Key> copied() {
        return Stream.concat(workloads.all().stream().map(Workload::key), byWorkload.keySet().stream());
    }

    public boolean isConnected() {
        return sees(workloads);
    }

    /** Whether the store is up to date, and its kind is served and may be read. */
    public boolean sees(Store<?> store) {
        return hasListed(store) && !store.isOutOfSight();
    }

    public boolean hasListed(Store<?> store) {
        return listed.contains(store);
    }

    /** The kinds that the manager has, and the worker lacks or hides. */
    List<JobKind> missingKinds() {
        return jobs.keySet().stream()
                .filter(kind -> hasListed(jobs(kind)) && jobs(kind).isOutOfSight())
                .toList();
    }

    boolean hidesItsWorkloads() {
        return hasListed(workloads) && workloads.isOutOfSight();
    }

    /** Empty until the first attempt to reach it has ended. */
    public Optional<Health> health() {
        if (hidesItsWorkloads()) {
            return Optional.of(
                    Health.unreachable("It serves no Workloads in v1beta2, or this account may not list them"));
        }
        return isConnected() ? Optional.of(Health.CONNECTED) : Optional.ofNullable(trouble);
    }

    public CompletableFuture<Reply> send(Request request) {
        WorkerLink open = link;
        // A refusal, since the write queue would repeat a read that had no answer for ever.
        return open != null
                ? open.send(request)
                : CompletableFuture.completedFuture(
                        new Reply(403, Json.object().put("message", "the worker has no connection"), Duration.ZERO));
    }

    public Optional<ApiClient> forUsers() {
        return Optional.ofNullable(link).filter(open -> isConnected()).map(WorkerLink::forUsers);
    }

    /** Takes the place of any earlier link. What was cached stays, as the last that is known. */
    void setLink(@Nullable WorkerLink next, @Nullable Health problem) {
        stopWatching();
        Optional.ofNullable(link).ifPresent(WorkerLink::close);
        link = next;
        trouble = problem;
        listener.healthChanged(this);
    }

    void cutOff(Health why) {
        if (reached || !why.equals(trouble)) {
            stopWatching();
            trouble = why;
            listener.healthChanged(this);
        }
    }

    /** Has everything listed afresh when it next answers. */
    void stopWatching() {
        reached = false;
        generation++;
        watches.values().forEach(Runnable::run);
        watches.clear();
        listed.clear();
    }

    /** It has answered. A kind that the manager itself lacks is not asked for. */
    void reach() {
        reached = true;
        WorkerLink open = requireNonNull(link);
        int own = generation;
        Stream.concat(
                        Stream.<Store<?>>of(workloads, clusterQueues, localQueues),
                        jobs.keySet().stream()
                                .filter(kind -> !manager.jobs(kind).isOutOfSight())
                                .map(this::jobs))
                .filter(store -> !watches.containsKey(store))
                .toList()
                .forEach(store -> watches.put(
                        store,
                        open.watch(
                                store,
                                task -> loop.background().loop().execute(() -> {
                                    if (generation == own) {
                                        task.run();
                                    }
                                }))));
    }

    /** Any thread may call this. */
    void close() {
        watches.values().forEach(Runnable::run);
        Optional.ofNullable(link).ifPresent(WorkerLink::close);
    }
}
