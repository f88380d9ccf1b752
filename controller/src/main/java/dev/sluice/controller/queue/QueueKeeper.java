package dev.sluice.controller.queue;

import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.ResourceGroup;
import dev.sluice.api.kueue.Topology;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.validation.SluiceAnnotations;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.metrics.QueueMetrics;
import dev.sluice.controller.write.Planner;
import dev.sluice.controller.write.Write;
import dev.sluice.controller.write.WriteQueue;
import dev.sluice.scheduler.Engine;
import dev.sluice.scheduler.Reports;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The queue reconciler. Passes the queue objects to the engine, and keeps their status, metrics and finalizers up to
 * date in batches.
 */
public final class QueueKeeper {
    private final Cluster cluster;
    private final Engine engine;
    private final Reports reports;
    private final WriteQueue writes;
    private final QueueMetrics metrics;
    private final Planner clusterQueuePlanner;
    private final Planner localQueuePlanner;
    private final Planner cohortPlanner;
    private final Map<Store<?>, InUseGuard> guards = new LinkedHashMap<>();
    private final Set<Key> changedClusterQueues = new TreeSet<>();
    private final Set<Key> changedLocalQueues = new TreeSet<>();
    // What goes out is fixed when a batch begins. Otherwise a busy queue's status would be rewritten without pause.
    private final Set<Key> dueClusterQueues = new HashSet<>();
    private final Set<Key> dueLocalQueues = new HashSet<>();
    private boolean otherChanges;

    public QueueKeeper(
            Cluster cluster, Engine engine, WriteQueue writes, QueueStatuses statuses, QueueMetrics metrics) {
        this.cluster = cluster;
        this.engine = engine;
        this.writes = writes;
        this.metrics = metrics;
        reports = engine.reports();
        var queueGuard = new InUseGuard(
                cluster.clusterQueues,
                name -> reports.clusterQueue(name)
                        .filter(report -> report.load().reserving() > 0)
                        .isPresent());
        guards.put(
                cluster.flavors,
                new InUseGuard(
                        cluster.flavors,
                        name -> anyQueue(
                                queue -> queue.spec().flavorNames().contains(name) || holdsFlavor(queue, name))));
        guards.put(
                cluster.admissionChecks,
                new InUseGuard(
                        cluster.admissionChecks,
                        name -> anyQueue(queue -> queue.spec().checkRules().stream()
                                .anyMatch(rule -> rule.name().equals(name)))));
        guards.put(
                cluster.topologies,
                new InUseGuard(
                        cluster.topologies,
                        name -> cluster.flavors.all().stream()
                                .anyMatch(flavor -> name.equals(flavor.spec().topologyName()))));
        Planner clusterQueueStatus = oncePerBatch(dueClusterQueues, statuses::planClusterQueue);
        clusterQueuePlanner = key -> queueGuard.plan(key).or(() -> clusterQueueStatus.plan(key));
        localQueuePlanner = oncePerBatch(dueLocalQueues, statuses::planLocalQueue);
        cohortPlanner = statuses::planCohort;
    }

    private static Planner oncePerBatch(Set<Key> due, Planner planner) {
        return key -> {
            Optional<Write> write = due.contains(key) ? planner.plan(key) : Optional.empty();
            if (write.isEmpty()) {
                due.remove(key);
            }
            return write.map(status -> status.then(() -> due.remove(key)));
        };
    }

    private boolean anyQueue(Predicate<ClusterQueue> test) {
        return cluster.clusterQueues.all().stream().anyMatch(test);
    }

    private boolean holdsFlavor(ClusterQueue queue, String flavor) {
        return reports.clusterQueue(queue.key().name()).stream()
                .flatMap(report -> report.load().reservedUsage().pairs().stream())
                .anyMatch(pair -> pair.flavor().equals(flavor));
    }

    /** {@code revisit} is given a test for the workloads that a change of queue may affect. */
    public void start(Consumer<Predicate<Workload>> revisit) {
        start(revisit, engine::setTopology);
    }

    /** With {@code topologies} standing between the Topologies and the engine. */
    public void start(Consumer<Predicate<Workload>> revisit, Setter<Topology> topologies) {
        follow(cluster.flavors, engine::setFlavor);
        follow(cluster.admissionChecks, engine::setAdmissionCheck);
        follow(cluster.topologies, topologies);
        follow(cluster.cohorts, engine::setCohort);
        // Each queue's counters for a new class start at 0.
        cluster.workloadPriorityClasses.subscribe((key, before, after) ->
                cluster.clusterQueues.all().forEach(queue -> changedClusterQueues.add(queue.key())));
        cluster.clusterQueues.subscribe((key, before, after) -> {
            engine.setClusterQueue(key.name(), after);
            changedClusterQueues.add(key);
            writes.mark(clusterQueuePlanner, key);
            if (!Objects.equals(rulesOf(before), rulesOf(after))) {
                revisit.accept(workload -> cluster.clusterQueueOf(workload).equals(key.name()));
            }
        });
        cluster.localQueues.subscribe((key, before, after) -> {
            engine.setLocalQueue(key, after);
            changedLocalQueues.add(key);
            writes.mark(localQueuePlanner, key);
            if (before == null
                    || after == null
                    || before.spec().stopPolicy() != after.spec().stopPolicy()
                    || SluiceAnnotations.preemptsStartedRuns(before.metadata())
                            != SluiceAnnotations.preemptsStartedRuns(after.metadata())) {
                revisit.accept(workload -> workload.localQueue().equals(key));
            }
        });
    }

    private static List<Object> rulesOf(@Nullable ClusterQueue queue) {
        return queue == null
                ? List.of()
                : List.of(
                        queue.spec().stopPolicy(),
                        queue.spec().checkRules(),
                        queue.spec().resourceGroups().stream()
                                .map(ResourceGroup::coveredResources)
                                .toList(),
                        SluiceAnnotations.preemptsStartedRuns(queue.metadata()),
                        queue.metadata().deleting());
    }

    /** A null object is one that is gone. */
    public interface Setter<T> {
        void set(String name, @Nullable T object);
    }

    private <T extends Resource> void follow(Store<T> store, Setter<T> setter) {
        store.subscribe((key, before, after) -> {
            setter.set(key.name(), after);
            otherChanges = true;
            Optional.ofNullable(guards.get(store)).ifPresent(guard -> writes.mark(guard, key));
        });
    }

    /** For changes that the engine does not see, such as a finished workload's deletion. */
    public void touch(Workload workload) {
        changedLocalQueues.add(workload.localQueue());
        changedClusterQueues.add(Key.of(cluster.clusterQueueOf(workload)));
    }

    public boolean hasChanges() {
        reports.takeChangedClusterQueues().forEach(name -> changedClusterQueues.add(Key.of(name)));
        changedLocalQueues.addAll(reports.takeChangedLocalQueues());
        return otherChanges || !changedClusterQueues.isEmpty() || !changedLocalQueues.isEmpty();
    }

    public int changedQueues() {
        return changedClusterQueues.size() + changedLocalQueues.size();
    }

    public void flush() {
        for (Key key : changedClusterQueues) {
            metrics.updateClusterQueue(key.name());
            dueClusterQueues.add(key);
            writes.mark(clusterQueuePlanner, key);
        }
        for (Key key : changedLocalQueues) {
            metrics.updateLocalQueue(key);
            dueLocalQueues.add(key);
            writes.mark(localQueuePlanner, key);
        }
        metrics.updateCohorts(reports.cohorts());
        cluster.cohorts.all().forEach(cohort -> writes.mark(cohortPlanner, cohort.key()));
        guards.values().forEach(guard -> guard.held().forEach(key -> writes.mark(guard, key)));
        changedClusterQueues.clear();
        changedLocalQueues.clear();
        otherChanges = false;
    }
}
