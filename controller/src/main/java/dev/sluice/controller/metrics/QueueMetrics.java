package dev.sluice.controller.metrics;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.kueue.ResourceGroup;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Key;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.metrics.Meters.Sample;
import dev.sluice.scheduler.Reports;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.quota.Share;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The gauges of queues and cohorts. */
public final class QueueMetrics {
    private final Configuration configuration;
    private final Cluster cluster;
    private final Reports reports;
    private final Meters meters;
    private final RoundMetrics rounds;
    private final WorkloadMetrics workloads;
    private final Map<String, Reports.OfClusterQueue> queuesInCohorts = new HashMap<>();
    private Set<String> knownCohorts = Set.of();

    public QueueMetrics(
            Configuration configuration,
            Cluster cluster,
            Reports reports,
            Meters meters,
            RoundMetrics rounds,
            WorkloadMetrics workloads) {
        this.configuration = configuration;
        this.cluster = cluster;
        this.reports = reports;
        this.meters = meters;
        this.rounds = rounds;
        this.workloads = workloads;
    }

    public void updateClusterQueue(String name) {
        Scope scope = Scope.clusterQueue(name);
        queuesInCohorts.remove(name);
        Reports.OfClusterQueue report = reports.clusterQueue(name).orElse(null);
        if (report == null) {
            meters.forget(scope);
            return;
        }
        List<String> cohorts = report.cohorts();
        if (!cohorts.isEmpty()) {
            queuesInCohorts.put(name, report);
        }
        List<Sample> samples = load(scope, report.load());
        String state =
                report.activity().active() ? "active" : report.activity().terminating() ? "terminating" : "pending";
        Stream.of("pending", "active", "terminating")
                .forEach(each ->
                        samples.add(scope.sample("cluster_queue_status", each.equals(state) ? 1 : 0, "status", each)));
        samples.add(scope.sample("admission_cycle_preemption_skips", rounds.lastSkipped(name) ? 1 : 0));
        samples.add(info(scope, "kueue_cluster_queue", cohorts, 0));
        Reports.Backlog backlog = reports.backlog(name);
        samples.add(scope.sample("pending_scheduling_hashes", backlog.readyShapes(), "status", "active"));
        samples.add(scope.sample("pending_scheduling_hashes", backlog.parkedShapes(), "status", "inadmissible"));
        backlog.requests()
                .forEach((resource, amount) -> samples.add(scope.sample(
                        "cluster_queue_resource_pending",
                        Amounts.inNaturalUnits(resource, amount),
                        "resource",
                        resource)));
        if (configuration.metrics().clusterQueueResources()) {
            addResources(samples, scope, report);
        }
        meters.set(scope, samples);
    }

    private void addResources(List<Sample> samples, Scope queue, Reports.OfClusterQueue report) {
        Scope scope = queue.prefixed(
                "kueue_cluster_queue_",
                "cohort",
                requireNonNullElse(report.spec().cohortName(), ""));
        ResourceGroup.forEachQuota(report.spec().resourceGroups(), (flavor, quota) -> {
            var pair = new Pair(flavor, quota.name());
            addUsage(samples, scope, pair, report.load());
            samples.add(amount(scope, "nominal_quota", pair, quota.nominalQuota()));
            samples.add(limit(scope, "borrowing_limit", pair, quota.borrowingLimit()));
            samples.add(limit(scope, "lending_limit", pair, quota.lendingLimit()));
        });

        if (configuration.fairSharing() != null) {
            samples.add(scope.sample("weighted_share", shareValue(report.share())));
        }
    }

    public void updateLocalQueue(Key key) {
        Scope scope =
                Scope.ofSelected(cluster.localQueues.get(key), configuration).orElse(null);
        Reports.OfLocalQueue report = reports.localQueue(key).orElse(null);
        if (scope == null || report == null) {
            meters.forget(Scope.localQueue(key));
            return;
        }
        List<Sample> samples = load(scope, report.load());
        if (cluster.clusterQueues.get(report.clusterQueue()) == null) {
            samples.removeIf(sample -> sample.name().endsWith("_active_workloads"));
        }
        Condition.Truth state = report.activity().active() ? Condition.Truth.True : Condition.Truth.False;
        Arrays.stream(Condition.Truth.values())
                .forEach(each -> samples.add(scope.sample("status", each == state ? 1 : 0, "active", each.name())));
        ResourceGroup.forEachQuota(
                report.resourceGroups(),
                (flavor, quota) -> addUsage(samples, scope, new Pair(flavor, quota.name()), report.load()));
        if (report.consumed().isPresent()) {
            samples.add(scope.sample(
                    "admission_fair_sharing_usage", report.score(), "cluster_queue", report.clusterQueue()));
        }
        meters.set(scope, samples);
    }

    public void updateCohorts(Map<String, Reports.OfCohort> cohorts) {
        knownCohorts.stream()
                .filter(name -> !cohorts.containsKey(name))
                .forEach(name -> meters.forget(Scope.cohort(name)));
        knownCohorts = cohorts.keySet();
        var reserved = new HashMap<String, Map<Pair, Long>>();
        var admitted = new HashMap<String, Integer>();
        queuesInCohorts
                .values()
                .forEach(queue -> queue.cohorts().forEach(cohort -> {
                    admitted.merge(cohort, queue.load().admitted(), Integer::sum);
                    queue.load()
                            .reservedUsage()
                            .amounts()
                            .forEach((pair, amount) -> reserved.computeIfAbsent(cohort, absent -> new HashMap<>())
                                    .merge(pair, amount, Amounts::add));
                }));
        cohorts.forEach((name, report) -> {
            Scope scope = Scope.cohort(name);
            var samples = new ArrayList<Sample>();
            meters.count(
                    scope,
                    "kueue_cohort_subtree_admitted_workloads",
                    scope.tags().and("priority_class", ""),
                    0);
            samples.add(info(scope, "kueue_cohort", report.ancestry(), 1));
            samples.add(scope.sample("subtree_admitted_active_workloads", admitted.getOrDefault(name, 0)));
            report.subtreeQuota().amounts().entrySet().stream()
                    .filter(quota -> quota.getValue() > 0)
                    .forEach(quota -> samples.add(amount(scope, "subtree_quota", quota.getKey(), quota.getValue())));
            reserved.getOrDefault(name, Map.of())
                    .forEach((pair, amount) ->
                            samples.add(amount(scope, "subtree_resource_reservations", pair, amount)));
            if (configuration.fairSharing() != null) {
                samples.add(scope.sample("weighted_share", shareValue(report.share())));
            }
            meters.set(scope, samples);
        });
    }

    private List<Sample> load(Scope scope, Reports.Load load) {
        var samples = new ArrayList<>(List.of(
                scope.sample("pending_workloads", load.pending() - load.parked(), "status", "active"),
                scope.sample("pending_workloads", load.parked(), "status", "inadmissible"),
                scope.sample("reserving_active_workloads", load.reserving())));
        samples.addAll(workloads.census(scope, load.admitted()));
        workloads.startSeries(scope);
        return samples;
    }

    private static Sample info(Scope scope, String metric, List<String> ancestry, int parentIndex) {
        // Micrometer drops a trailing "_info", and writes one for a name that ends in ".info".
        return scope.prefixed(metric + ".info")
                .sample(
                        "",
                        1,
                        "parent_cohort",
                        parentIndex < ancestry.size() ? ancestry.get(parentIndex) : "",
                        "root_cohort",
                        ancestry.isEmpty() ? "" : ancestry.get(ancestry.size() - 1));
    }

    private static void addUsage(List<Sample> samples, Scope scope, Pair pair, Reports.Load load) {
        samples.add(
                amount(scope, "resource_reservation", pair, load.reservedUsage().get(pair)));
        samples.add(amount(scope, "resource_usage", pair, load.admittedUsage().get(pair)));
    }

    /** An absent limit is no limit. */
    private static Sample limit(Scope scope, String name, Pair pair, @Nullable Quantity quantity) {
        return quantity != null
                ? amount(scope, name, pair, quantity)
                : scope.sample(name, Double.POSITIVE_INFINITY, "flavor", pair.flavor(), "resource", pair.resource());
    }

    private static Sample amount(Scope scope, String name, Pair pair, @Nullable Quantity quantity) {
        return amount(scope, name, pair, quantity == null ? 0 : Amounts.of(pair.resource(), quantity));
    }

    private static Sample amount(Scope scope, String name, Pair pair, long amount) {
        return scope.sample(
                name,
                Amounts.inNaturalUnits(pair.resource(), amount),
                "flavor",
                pair.flavor(),
                "resource",
                pair.resource());
    }

    private static double shareValue(Share share) {
        return Double.isInfinite(share.value()) ? Double.NaN : share.value();
    }
}
