package dev.sluice.controller.queue;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Cohort;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.FairSharing;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.kueue.ResourceGroup;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.write.Timers;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.scheduler.Reports;
import dev.sluice.scheduler.queue.Activity;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.quota.Share;
import dev.sluice.scheduler.quota.Usage;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/** Plans the status of ClusterQueues, LocalQueues and Cohorts from the engine's books. */
public final class QueueStatuses {
    /** The schema's bound on flavors in a status. A queue may have more. */
    private static final int MAX_FLAVORS = 64;

    private final Configuration configuration;
    private final Cluster cluster;
    private final Reports reports;
    private final Timers timers;

    public QueueStatuses(Configuration configuration, Cluster cluster, Reports reports, Timers timers) {
        this.configuration = configuration;
        this.cluster = cluster;
        this.reports = reports;
        this.timers = timers;
    }

    public Optional<Write> planClusterQueue(Key key) {
        ClusterQueue queue = cluster.clusterQueues.get(key);
        if (queue == null) {
            return Optional.empty();
        }
        return reports.clusterQueue(key.name()).flatMap(report -> {
            Reports.Load load = report.load();
            var status = new ClusterQueue.Status(
                    conditions(
                            queue.status() == null ? List.of() : queue.status().conditions(),
                            report.activity(),
                            queue.metadata()),
                    clusterUsage(report.spec(), load.reservedUsage()),
                    clusterUsage(report.spec(), load.admittedUsage()),
                    load.pending(),
                    load.reserving(),
                    load.admitted(),
                    share(report.share()));
            return write(cluster.clusterQueues, queue.metadata(), queue.status(), status);
        });
    }

    public Optional<Write> planLocalQueue(Key key) {
        LocalQueue queue = cluster.localQueues.get(key);
        if (queue == null) {
            return Optional.empty();
        }
        return reports.localQueue(key).flatMap(report -> {
            Reports.Load load = report.load();
            var status = new LocalQueue.Status(
                    conditions(
                            queue.status() == null ? List.of() : queue.status().conditions(),
                            report.activity(),
                            queue.metadata()),
                    load.pending(),
                    load.reserving(),
                    load.admitted(),
                    localUsage(report.resourceGroups(), load.reservedUsage()),
                    localUsage(report.resourceGroups(), load.admittedUsage()),
                    report.consumed()
                            .map(consumed -> new LocalQueue.Sharing(0, consumed))
                            .orElse(null));
            return write(cluster.localQueues, queue.metadata(), queue.status(), status);
        });
    }

    public Optional<Write> planCohort(Key key) {
        Cohort cohort = cluster.cohorts.get(key);
        if (cohort == null) {
            return Optional.empty();
        }
        return reports.cohortShare(key.name())
                .flatMap(share -> write(
                        cluster.cohorts,
                        cohort.metadata(),
                        requireNonNullElse(cohort.status(), new Cohort.Status(null)),
                        new Cohort.Status(share(share))));
    }

    private static Optional<Write> write(Store<?> store, Meta object, @Nullable Object stored, Object status) {
        return status.equals(stored)
                ? Optional.empty()
                : Optional.of(Write.status(Urgency.QUEUE_STATUS, store, object, status));
    }

    private FairSharing.@Nullable Share share(Share share) {
        return configuration.fairSharing() == null ? null : new FairSharing.Share(share.roundedUp());
    }

    private List<Condition> conditions(List<Condition> stored, Activity activity, Meta queue) {
        return Condition.of(
                        Conditions.ACTIVE,
                        activity.active(),
                        activity.reason(),
                        activity.message(),
                        queue.generation(),
                        timers.now())
                .setIn(stored);
    }

    private static List<ClusterQueue.FlavorUsage> clusterUsage(ClusterQueue.Spec spec, Usage usage) {
        return byFlavor(spec.resourceGroups(), usage, ClusterQueue.FlavorUsage::new, (quota, used) -> {
            long borrowed =
                    spec.cohortName() == null ? 0 : Math.max(0, used - Amounts.of(quota.name(), quota.nominalQuota()));
            return new ClusterQueue.ResourceUsage(
                    quota.name(), Amounts.quantity(quota.name(), used), Amounts.quantity(quota.name(), borrowed));
        });
    }

    private static List<LocalQueue.FlavorUsage> localUsage(List<ResourceGroup> groups, Usage usage) {
        return byFlavor(
                groups,
                usage,
                LocalQueue.FlavorUsage::new,
                (quota, used) -> new LocalQueue.ResourceUsage(quota.name(), Amounts.quantity(quota.name(), used)));
    }

    private static <F, R> List<F> byFlavor(
            List<ResourceGroup> groups,
            Usage usage,
            BiFunction<String, List<R>, F> flavorEntry,
            BiFunction<ResourceGroup.ResourceQuota, Long, R> resourceEntry) {
        return groups.stream()
                .flatMap(group -> group.flavors().stream())
                .limit(MAX_FLAVORS)
                .map(flavor -> flavorEntry.apply(
                        flavor.name(),
                        flavor.resources().stream()
                                .sorted(Comparator.comparing(ResourceGroup.ResourceQuota::name))
                                .map(quota ->
                                        resourceEntry.apply(quota, usage.get(new Pair(flavor.name(), quota.name()))))
                                .toList()))
                .toList();
    }
}
