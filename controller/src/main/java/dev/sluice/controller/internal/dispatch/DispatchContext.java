package dev.sluice.controller.internal.dispatch;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.config.DispatchSettings;
import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.internal.multicluster.MultiKueueConfig;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.AdmissionCheck;
import dev.sluice.api.kueue.CheckState;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.internal.workers.JobCopy;
import dev.sluice.controller.internal.workers.Worker;
import dev.sluice.controller.internal.workers.Workers;
import dev.sluice.controller.metrics.Meters;
import io.micrometer.core.instrument.Tags;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** What every part of the feature works with. */
final class DispatchContext {
    private static final Duration EXCLUSION = Duration.ofMinutes(1);

    private record Alarm(Key workload, String purpose) {}

    /** A Workload on a worker. */
    record Site(Key workload, String worker) {}

    final Configuration configuration;
    final DispatchSettings settings;
    final Cluster cluster;
    final LoopServices loop;
    final Workers workers;
    final Store<MultiKueueConfig> configs;

    /** Why each worker has turned a workload away. It is not asked again for a while. */
    private final Map<Site, String> refusals = new ConcurrentHashMap<>();

    private final Consumer<Key> replan;

    DispatchContext(
            Configuration configuration, Cluster cluster, LoopServices loop, Workers workers, Consumer<Key> replan) {
        this.configuration = configuration;
        settings = configuration.dispatch();
        this.cluster = cluster;
        this.loop = loop;
        this.workers = workers;
        this.replan = replan;
        configs = cluster.watch(
                Kind.MULTI_KUEUE_CONFIG.type(), Map.of(), json -> Json.decode(json, MultiKueueConfig.class));
    }

    /** Any thread may call this. */
    static Optional<AdmissionCheck> checkOfQueue(Cluster cluster, String clusterQueue) {
        ClusterQueue queue = cluster.clusterQueues.get(clusterQueue);
        return queue == null || queue.spec().checkRules().isEmpty()
                ? Optional.empty()
                : queue.spec().checkRules().stream()
                        .flatMap(rule -> Stream.ofNullable(cluster.admissionChecks.get(rule.name())))
                        .filter(AdmissionCheck::dispatches)
                        .findFirst();
    }

    Dispatch dispatchOf(Key key) {
        Workload workload = cluster.workloads.get(key);
        return workload == null
                ? new Dispatch(
                        key,
                        null,
                        null,
                        loop.jobs().find(key).filter(job -> workers.kinds.contains(job.kind())).stream()
                                .toList())
                : dispatchOf(workload);
    }

    /** Any thread may call this. */
    Dispatch dispatchOf(Workload workload) {
        CheckState check = workload.status().admissionChecks().stream()
                .filter(state -> Optional.ofNullable(cluster.admissionChecks.get(state.name()))
                        .filter(AdmissionCheck::dispatches)
                        .isPresent())
                .findFirst()
                .orElse(null);
        Meta metadata = workload.metadata();
        Stream<Meta.Owner> owners = metadata.controller()
                .map(Stream::of)
                .orElseGet(() -> metadata.ownerReferences().stream().filter(owner -> owner.is(ResourceType.POD)));
        return new Dispatch(
                workload.key(),
                workload,
                check,
                owners.flatMap(owner -> cluster
                                .ownership()
                                .kindOf(owner)
                                .filter(workers.kinds::contains)
                                .map(kind -> cluster.jobs(kind).get(new Key(metadata.namespace(), owner.name())))
                                .filter(job -> job.metadata().uid().equals(owner.uid()))
                                .stream())
                        .toList());
    }

    /** A reference that leads to none is an {@link InvalidInputException}. */
    MultiKueueConfig.Spec configOf(String check) {
        AdmissionCheck.Parameters reference = Optional.ofNullable(cluster.admissionChecks.get(check))
                .map(AdmissionCheck::spec)
                .map(AdmissionCheck.Spec::parameters)
                .filter(given -> Kind.GROUP.equals(given.apiGroup())
                        && configs.type().kind().equals(given.kind()))
                .orElseThrow(() -> new InvalidInputException(
                        "spec.parameters must name a MultiKueueConfig, with the apiGroup " + Kind.GROUP));
        return Optional.ofNullable(configs.get(reference.name()))
                .map(MultiKueueConfig::spec)
                .orElseThrow(() -> new InvalidInputException(
                        "MultiKueueConfig " + reference.name() + " doesn't exist, or has no spec"));
    }

    /** Whether the object is this manager's, and not that of another MultiKueueCluster which leads to the same cluster. */
    boolean belongsTo(Worker worker, Meta copy) {
        String maker = copy.annotations().getOrDefault(DispatchKeys.WORKER, worker.name);
        return worker.isOurs(copy)
                && (maker.equals(worker.name) || workers.named(maker).isEmpty());
    }

    /** Whichever reservation it is for. Any thread may call this. */
    Optional<Workload> anyCopyOn(Worker worker, Key key) {
        return Optional.ofNullable(worker.workloads.get(key)).filter(copy -> belongsTo(worker, copy.metadata()));
    }

    /** Any thread may call this. */
    Optional<Workload> copyOn(Worker worker, Dispatch dispatch) {
        return anyCopyOn(worker, dispatch.key())
                .filter(copy ->
                        dispatch.isCurrent(copy.metadata()) && !copy.metadata().deleting());
    }

    List<JobCopy> jobsOn(Worker worker, Key key) {
        return worker.jobsOf(key).stream()
                .filter(job -> belongsTo(worker, job.metadata()))
                .toList();
    }

    /** Whether the worker's caches are up to date for this workload and its job. */
    static boolean isInSight(Worker worker, Dispatch dispatch) {
        return worker.isConnected()
                && dispatch.kind()
                        .map(kind -> worker.hasListed(worker.jobs(kind)))
                        .orElse(true);
    }

    Optional<Worker> workerInSight(String name, Dispatch dispatch) {
        return workers.named(name).filter(worker -> isInSight(worker, dispatch));
    }

    void refuse(Key key, Worker worker, String why) {
        var site = new Site(key, worker.name);
        if (refusals.putIfAbsent(site, Names.cut(why, 500)) == null) {
            loop.timers().set(site, now().plus(EXCLUSION), () -> {
                refusals.remove(site);
                replan(key);
            });
            replan(key);
        }
    }

    /** Any thread may call this. */
    Optional<String> refusalOf(Key key, String worker) {
        return Optional.ofNullable(refusals.get(new Site(key, worker)));
    }

    Instant now() {
        return loop.timers().now();
    }

    /** Has everything about a workload looked at again. */
    void replan(Key key) {
        replan.accept(key);
    }

    /** Whether the moment has come. If it has not, the workload is looked at again when it does. */
    boolean reached(Key key, String purpose, Instant moment) {
        boolean later = moment.isAfter(now());
        if (later) {
            loop.timers().set(new Alarm(key, purpose), moment, () -> replan(key));
        }
        return !later;
    }

    void count(String name, Dispatch dispatch, Worker worker, String... moreTags) {
        loop.meters()
                .count(
                        Meters.PROCESS,
                        name,
                        Tags.of("cluster_queue", dispatch.clusterQueue(), "cluster", worker.name)
                                .and(moreTags));
    }
}
