package dev.sluice.controller.metrics;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.config.CustomLabel;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Pool;
import dev.sluice.controller.cache.Transition;
import dev.sluice.controller.metrics.WorkloadSeries.Count;
import dev.sluice.controller.metrics.WorkloadSeries.Time;
import dev.sluice.scheduler.Reports;
import dev.sluice.scheduler.round.Decision;
import io.micrometer.core.instrument.Tags;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The counters and histograms of what happens to workloads, and a census of those that the engine does not hold. */
public final class WorkloadMetrics {
    private static final String ADMITTED = "admitted_active_workloads";

    /** A queue and a priority class have 31 counters. Making them for thousands of such pairs stops the loop for seconds. */
    private static final int MAX_PAIRS_STARTED = 500;

    /** A gauge that one workload adds 1 to. */
    private record Mark(Scope scope, String name, Tags tags) {}

    private final Configuration configuration;
    private final Cluster cluster;
    private final Reports reports;
    private final Meters meters;
    private final CustomTags custom;
    private final WorkloadSeries series;
    private final Map<Key, List<Mark>> marks = new HashMap<>();
    private final Pool sharedMarks = new Pool();
    private final Map<Scope, Map<Mark, Integer>> census = new HashMap<>();

    public WorkloadMetrics(Configuration configuration, Cluster cluster, Reports reports, Meters meters) {
        this.configuration = configuration;
        this.cluster = cluster;
        this.reports = reports;
        this.meters = meters;
        custom = new CustomTags(configuration.metrics().customLabels(), cluster);
        meters.addToEachScope(custom::of);
        series = new WorkloadSeries(meters, configuration.waitForPodsReady() != null);
    }

    public void recount(Key key, @Nullable Workload workload) {
        List<Mark> now = workload == null ? List.of() : marksOf(workload);
        List<Mark> before = requireNonNullElse(
                now.isEmpty() ? marks.remove(key) : marks.put(key, sharedMarks.shared(now)), List.of());
        before.forEach(mark -> tally(mark, -1));
        now.forEach(mark -> tally(mark, 1));
        if (workload != null && workload.live()) {
            startSeries(workload);
        }
    }

    private List<Mark> marksOf(Workload workload) {
        String queue = cluster.clusterQueueOf(workload);
        Stream<Scope> scopes = Stream.of(Scope.clusterQueue(queue), Scope.localQueue(workload.localQueue()));
        if (workload.is(Conditions.FINISHED)) {
            return scopes.map(scope -> new Mark(scope, "finished_workloads", Tags.empty()))
                    .toList();
        }
        Condition reserved = workload.condition(Conditions.QUOTA_RESERVED).orElse(null);
        if (workload.is(Conditions.ADMITTED)) {
            Tags own = custom.of(CustomLabel.Source.Workload, workload.metadata());
            return own.equals(Tags.empty()) || !workload.live()
                    ? List.of()
                    : scopes.map(scope -> new Mark(scope, ADMITTED, own)).toList();
        }
        if (reserved == null) {
            return List.of();
        }
        Tags why = Tags.of(
                "cluster_queue",
                queue,
                "reason",
                reserved.holds() ? "UnsatisfiedAdmissionChecks" : "NoReservation",
                "underlying_cause",
                reserved.holds() ? "ChecksNotReady" : reserved.reason());
        return scopes.map(scope -> new Mark(scope, "unadmitted_workloads", why)).toList();
    }

    private void tally(Mark mark, int sign) {
        Map<Mark, Integer> counts = census.computeIfAbsent(mark.scope, absent -> new HashMap<>());
        counts.merge(mark, sign, (a, b) -> a + b == 0 ? null : a + b);
        if (counts.isEmpty()) {
            census.remove(mark.scope);
        }
    }

    /** The engine's count of the {@code admitted} stands unless Workloads' own labels divide it. */
    List<Meters.Sample> census(Scope scope, int admitted) {
        var counts = new HashMap<>(census.getOrDefault(scope, Map.of()));
        Tags unlabelled = custom.of(CustomLabel.Source.Workload, null);
        counts.putIfAbsent(new Mark(scope, ADMITTED, unlabelled), unlabelled.equals(Tags.empty()) ? admitted : 0);
        counts.putIfAbsent(new Mark(scope, "finished_workloads", Tags.empty()), 0);
        return counts.entrySet().stream()
                .map(entry -> new Meters.Sample(
                        scope.prefix() + entry.getKey().name, scope.tags().and(entry.getKey().tags), entry.getValue()))
                .toList();
    }

    public void created(String jobKind, Duration latency) {
        meters.observe(
                Meters.PROCESS,
                "kueue_workload_creation_latency_seconds",
                Buckets.CREATION,
                Tags.of("job_kind", jobKind),
                latency);
    }

    public void ungated(Workload workload, Duration sinceAdmission) {
        clusterScope(workload)
                .ifPresent(scope -> observe(
                        scope,
                        "pod_scheduling_gate_removal_seconds",
                        Buckets.SHORT,
                        Tags.of(
                                "name",
                                workload.reservation()
                                                .filter(Admission::hasDomains)
                                                .isPresent()
                                        ? Keys.TOPOLOGY_GATE
                                        : Keys.ADMISSION_GATE,
                                "is_group",
                                String.valueOf(workload.metadata()
                                        .controller()
                                        .filter(owner -> owner.is(ResourceType.POD))
                                        .isEmpty())),
                        sinceAdmission));
    }

    public void record(Transition change) {
        Workload workload = change.after();
        Tags priority = Tags.of("priority_class", workload.priorityClassName());
        // The queue is that of the quota, which an eviction may have cleared in this very change.
        Optional<Scope> own = clusterScope(change.before().status().admission() == null ? workload : change.before());
        List<Scope> scopes = Stream.concat(
                        own.stream(),
                        Scope.ofSelected(cluster.localQueues.get(workload.localQueue()), configuration).stream())
                .toList();
        scopes.forEach(scope -> record(scope, change, priority));
        own.ifPresent(scope -> recordEviction(scope, change, priority));
        if (change.gained(Conditions.FINISHED)
                && reasonOf(workload, Conditions.FINISHED).equals("WorkloadSliceReplaced")) {
            own.ifPresent(scope -> count(scope, WorkloadSeries.REPLACED_SLICES, Tags.empty()));
        }
        if (change.gained(Conditions.ADMITTED)) {
            reports.cohortsAbove(cluster.clusterQueueOf(workload))
                    .forEach(cohort -> count(Scope.cohort(cohort), "subtree_admitted_workloads", priority));
        }
    }

    private void record(Scope scope, Transition change, Tags priority) {
        BiConsumer<Time, Duration> timed =
                (time, taken) -> observe(scope, time.name(), time.buckets(scope), priority, taken);
        if (change.gained(Conditions.QUOTA_RESERVED)) {
            count(scope, Count.quota_reserved_workloads.name(), priority);
            timed.accept(Time.quota_reserved_wait_time_seconds, change.sinceQueued());
        }
        if (change.gained(Conditions.ADMITTED)) {
            count(scope, Count.admitted_workloads.name(), priority);
            timed.accept(Time.admission_wait_time_seconds, change.sinceQueued());
            timed.accept(Time.admission_checks_wait_time_seconds, change.since(Conditions.QUOTA_RESERVED));
        }
        String ready = change.gained(Conditions.PODS_READY) ? reasonOf(change.after(), Conditions.PODS_READY) : "";
        if (ready.equals("Started")) {
            timed.accept(Time.ready_wait_time_seconds, change.sinceQueued());
            timed.accept(Time.admitted_until_ready_wait_time_seconds, change.since(Conditions.ADMITTED));
        } else if (ready.equals("Recovered")) {
            change.before()
                    .condition(Conditions.PODS_READY)
                    .ifPresent(lost -> timed.accept(
                            Time.workload_recovery_wait_time_seconds,
                            Duration.between(lost.lastTransitionTime(), change.now())));
        }
        if (change.gained(Conditions.FINISHED)) {
            count(scope, Count.finished_workloads.name(), priority);
            timed.accept(
                    Time.execution_time_seconds,
                    change.since(Conditions.ADMITTED)
                            .plusSeconds(requireNonNullElse(
                                    change.after().status().accumulatedPastExecutionTimeSeconds(), 0)));
        }
        change.eviction().ifPresent(eviction -> count(scope, WorkloadSeries.EVICTED, priority.and(causeOf(eviction))));
    }

    private static String reasonOf(Workload workload, String condition) {
        return workload.holding(condition).map(Condition::reason).orElse("");
    }

    /** For a queue that exists. */
    void startSeries(Scope queue) {
        series.startCounters(queue, "");
        series.startHistograms(queue, "");
        long pairs = (long) cluster.clusterQueues.all().size()
                * cluster.workloadPriorityClasses.all().size();
        if (queue.source() == CustomLabel.Source.ClusterQueue && pairs <= MAX_PAIRS_STARTED) {
            cluster.workloadPriorityClasses
                    .all()
                    .forEach(each -> series.startCounters(queue, each.key().name()));
        }
    }

    private void startSeries(Workload workload) {
        Optional<Scope> own = clusterScope(workload);
        Stream.concat(
                        own.stream(),
                        Scope.ofSelected(cluster.localQueues.get(workload.localQueue()), configuration).stream())
                .forEach(scope -> {
                    series.startCounters(scope, workload.priorityClassName());
                    series.startHistograms(scope, workload.priorityClassName());
                });
        own.filter(scope -> workload.reservation().isPresent()).ifPresent(series::startEvictionHistograms);
    }

    private void recordEviction(Scope scope, Transition change, Tags priority) {
        change.eviction().ifPresent(eviction -> {
            if (eviction.count() == 1) {
                count(scope, WorkloadSeries.EVICTED_ONCE, priority.and(causeOf(eviction)));
            }
            if (change.before().is(Conditions.PODS_READY)) {
                observe(
                        scope,
                        WorkloadSeries.READY_TO_EVICTED,
                        Buckets.WAIT,
                        causeOf(eviction),
                        change.since(Conditions.PODS_READY));
            }
        });
        if (change.lost(Conditions.QUOTA_RESERVED)) {
            change.after()
                    .holding(Conditions.EVICTED)
                    .ifPresent(evicted -> observe(
                            scope,
                            WorkloadSeries.EVICTION_LATENCY,
                            Buckets.WAIT,
                            Tags.of("reason", evicted.reason()),
                            change.since(Conditions.EVICTED)));
        }
    }

    public void swapped(Workload workload, Duration sinceFailure, boolean afterEvictions) {
        clusterScope(workload)
                .ifPresent(scope -> meters.observe(
                        scope,
                        "sluice_node_swap_duration_seconds",
                        Buckets.SWAP,
                        scope.tags().and("source", afterEvictions ? "preemption" : "spare"),
                        sinceFailure));
    }

    public void preempted(Decision.Preempt decision) {
        series.preempted(Scope.clusterQueue(decision.preemptorQueue()), decision.reason(), 1);
    }

    private static Tags causeOf(WorkloadStatus.EvictionCount eviction) {
        return WorkloadSeries.causeOf(eviction.reason(), eviction.underlyingCause());
    }

    /** Only for a queue that exists, since nothing would ever remove the meters of another. */
    private Optional<Scope> clusterScope(Workload workload) {
        return Optional.ofNullable(cluster.clusterQueues.get(cluster.clusterQueueOf(workload)))
                .map(queue -> Scope.clusterQueue(queue.key().name()));
    }

    private void count(Scope scope, String name, Tags tags) {
        series.count(scope, name, tags, 1);
    }

    private void observe(Scope scope, String name, double[] buckets, Tags tags, Duration time) {
        meters.observe(scope, scope.prefix() + name, buckets, scope.tags().and(tags), time);
    }
}
