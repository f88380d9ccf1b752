package dev.sluice.scheduler.queue;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.policy.AdvanceReservation;
import dev.sluice.api.internal.policy.Budget;
import dev.sluice.api.kueue.Cohort;
import dev.sluice.api.kueue.FairSharing;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.kueue.ResourceFlavor;
import dev.sluice.api.kueue.Topology;
import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.order.Line;
import dev.sluice.scheduler.order.internal.OrderRules;
import dev.sluice.scheduler.quota.QuotaNode;
import dev.sluice.scheduler.topology.Fleet;
import java.time.Instant;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The queues and their configuration. Changes are gathered, and {@link #refresh} acts on them once. */
public final class Queues {
    private final Policy policy;
    private final Changes changes;
    private final Catalog catalog = new Catalog();
    private final Map<String, QueueState> clusterQueues = new LinkedHashMap<>();
    private final Map<Key, LocalQueueState> localQueues = new LinkedHashMap<>();
    private final Map<String, Set<LocalQueueState>> byNamespace = new HashMap<>();
    private final Set<QueueState> reconfigured = new LinkedHashSet<>();
    private final Fleet fleet = new Fleet();
    private Set<QueueState> placing = Set.of();
    private List<QueueState> ranking = List.of();
    private Instant now = Instant.EPOCH;
    private int generation;
    private boolean stale;
    private CohortTreeBuilder treeBuilder = new CohortTreeBuilder();

    public Queues(Policy policy, Changes changes) {
        this.policy = policy;
        this.changes = changes;
    }

    public Catalog catalog() {
        return catalog;
    }

    void rebuild(QueueState queue) {
        reconfigured.add(queue);
        stale = true;
    }

    boolean isStale() {
        return stale;
    }

    public Fleet fleet() {
        return fleet;
    }

    /** The queues of every cohort tree that places pods. They may share nodes, and so compete as if they were one tree. */
    public Set<QueueState> placing() {
        return placing;
    }

    /** Has the queues that place pods look again. With {@code isInput}, evictions that were made before may be repeated. */
    public void roomChanged(boolean isInput) {
        for (QueueState queue : placing) {
            changes.toTry.add(queue);
            changes.usageMoved.add(queue);
            if (isInput) {
                queue.tree.forgetEvictions();
            }
        }
    }

    public void setProvisioning(String check, @Nullable Boolean provisionsNodes) {
        update(
                catalog.provisioningChecks,
                check,
                provisionsNodes,
                queue -> !queue.spec().checkRules().isEmpty());
    }

    public void setDispatching(String check, @Nullable Boolean dispatches) {
        update(
                catalog.dispatchingChecks,
                check,
                dispatches,
                queue -> !queue.spec().checkRules().isEmpty());
    }

    public void setBudget(String name, Budget.@Nullable Spec spec) {
        update(catalog.budgets, name, spec, queue -> true);
    }

    public void setReservation(String name, @Nullable AdvanceReservation reservation) {
        update(catalog.reservations, name, reservation, queue -> true);
    }

    /** It changes whenever the trees have been built anew. */
    public int generation() {
        return generation;
    }

    /** The queues whose order goes by more than priority and time. */
    public List<QueueState> ranking() {
        return ranking;
    }

    public void advanceTo(Instant time) {
        now = time;
        for (QueueState queue : ranking) {
            if (queue.line.advanceTo(time)) {
                changes.reorder(queue);
            }
        }
    }

    public void setFlavor(String name, ResourceFlavor.@Nullable Spec spec) {
        update(catalog.flavors, name, spec, queue -> queue.spec().flavorNames().contains(name));
    }

    public void setTopology(String name, Topology.@Nullable Spec spec) {
        update(catalog.topologies, name, spec, queue -> true);
    }

    public void setAdmissionCheck(String name, @Nullable Boolean active) {
        update(
                catalog.activeChecks,
                name,
                active,
                queue -> !queue.spec().checkRules().isEmpty());
    }

    public void setCohort(String name, Cohort.@Nullable Spec spec) {
        update(catalog.cohorts, name, spec, queue -> queue.spec().cohortName() != null);
    }

    private <T> void update(Map<String, T> objects, String name, @Nullable T value, Predicate<QueueState> affected) {
        if (!Objects.equals(value == null ? objects.remove(name) : objects.put(name, value), value)) {
            clusterQueues.values().stream().filter(affected).forEach(reconfigured::add);
            stale = true;
        }
    }

    public void setClusterQueue(String name, QueueState.@Nullable Settings settings) {
        QueueState queue = clusterQueue(name);
        if (!Objects.equals(settings, queue.exists() ? queue.settings() : null)) {
            queue.configure(settings);
            reconfigured.add(queue);
            stale = true;
        }
    }

    public void setNamespace(String name, @Nullable Map<String, String> labels) {
        if (labels == null) {
            catalog.namespaceLabels.remove(name);
        } else {
            catalog.namespaceLabels.put(name, labels);
        }
        byNamespace.getOrDefault(name, Set.of()).forEach(this::route);
    }

    public void setLocalQueue(Key key, @Nullable LocalQueue object) {
        LocalQueueState local = localQueue(key);
        LocalQueue.Spec spec = object == null ? null : object.spec();
        if (local.spec == null
                && object != null
                && object.status() != null
                && object.status().fairSharing() != null) {
            Optional.ofNullable(object.status().fairSharing().admissionFairSharingStatus())
                    .ifPresent(local.pastUsage::restore);
        }
        if (!Objects.equals(spec, local.spec)) {
            local.spec = spec;
            changes.localsToPublish.add(key);
            if (catalog.budgets.values().stream()
                    .anyMatch(budget -> budget.localQueueKey().equals(Optional.of(key)))) {
                clusterQueues.values().forEach(this::rebuild);
            }
            route(local);
            rescore(local);
            reconsider(local);
        }
        forgetIfUnused(local);
    }

    /** Sets up other queues as these are now. The result shares nothing that changes, so it may run on any thread. */
    public Consumer<Queues> copier() {
        Consumer<Catalog> objects = catalog.copier();
        Consumer<Fleet> nodes = fleet.copier();
        var settings = new LinkedHashMap<String, QueueState.Settings>();
        clusterQueues.values().stream()
                .filter(QueueState::exists)
                .forEach(queue -> settings.put(queue.name(), queue.settings()));
        List<Consumer<Queues>> locals = localQueues.values().stream()
                .filter(local -> local.spec != null)
                .map(local -> copier(local.key(), requireNonNull(local.spec), local.pastUsage.saved()))
                .toList();
        return copy -> {
            objects.accept(copy.catalog);
            nodes.accept(copy.fleet);
            settings.forEach(copy::setClusterQueue);
            locals.forEach(local -> local.accept(copy));
            copy.refresh();
        };
    }

    private static Consumer<Queues> copier(Key key, LocalQueue.Spec spec, Optional<LocalQueue.Consumed> consumed) {
        return copy -> {
            LocalQueueState local = copy.localQueue(key);
            local.spec = spec;
            consumed.ifPresent(local.pastUsage::restore);
            copy.changes.localsToPublish.add(key);
        };
    }

    /** Rebuilds the quota trees if any configuration has changed, and wakes the trees that the change touches. */
    public void refresh() {
        if (!stale) {
            return;
        }
        stale = false;
        generation++;
        clusterQueues.values().stream()
                .filter(queue -> queue.tree.forgetEvictions())
                .forEach(reconfigured::add);
        // A queue that moves matters to the tree that it leaves as well as the one that it joins.
        Set<QueueState> affected = withNeighbours(reconfigured);
        reconfigured.clear();
        clusterQueues
                .values()
                .removeIf(queue -> !queue.exists() && queue.reservations().isEmpty());
        treeBuilder = new CohortTreeBuilder(catalog, new TreeMap<>(clusterQueues).values());
        fleet.configure(catalog.flavors, catalog.topologies);
        var withTopology = new LinkedHashSet<QueueState>();
        for (QueueState queue : clusterQueues.values()) {
            queue.impliesTopology = queue.spec().flavorNames().stream().allMatch(fleet::covers);
            if (queue.spec().flavorNames().stream().anyMatch(fleet::covers)) {
                withTopology.add(queue);
            }
        }
        placing = withNeighbours(withTopology);
        Set<QueueState> restricted = restricted();
        var newActivity = new HashSet<String>();
        for (QueueState queue : withNeighbours(affected)) {
            Activity activity = queue.exists() ? catalog.activityOf(queue.settings()) : Activity.MISSING;
            if (!activity.equals(queue.activity)) {
                newActivity.add(queue.name());
            }
            queue.activity = activity;
            OrderRules rules = LineRules.of(queue, policy, catalog, restricted.contains(queue));
            if (!rules.equals(queue.line.rules())) {
                queue.line = new Line(rules);
                queue.line.advanceTo(now);
            }
            changes.wake(queue);
        }
        ranking = clusterQueues.values().stream()
                .filter(queue -> queue.line.rules().ranks())
                .toList();
        for (LocalQueueState local : localQueues.values()) {
            route(local);
            if (local.spec != null && newActivity.contains(local.spec.clusterQueueName())) {
                reconsider(local);
            } else if (local.spec != null && changes.toReport.contains(local.spec.clusterQueueName())) {
                changes.localsToReport.add(local.key());
            }
        }
    }

    private static Set<QueueState> withNeighbours(Set<QueueState> queues) {
        var all = new LinkedHashSet<>(queues);
        queues.stream().map(QueueState::tree).distinct().forEach(tree -> all.addAll(tree.queues));
        return all;
    }

    /** The queues under a budget, and those of each cohort tree that has a reservation. */
    private Set<QueueState> restricted() {
        Set<QueueState> queues = withNeighbours(catalog.reservations.values().stream()
                .flatMap(reservation ->
                        Stream.ofNullable(findClusterQueue(reservation.spec().clusterQueue())))
                .collect(Collectors.toSet()));
        catalog.budgets.values().forEach(budget -> queues.addAll(under(budget)));
        return queues;
    }

    /** The ClusterQueues in which a budget counts some or all workloads. */
    public List<QueueState> under(Budget.Spec budget) {
        if (budget.cohort() != null) {
            QuotaNode cohort = cohorts().get(budget.cohort());
            return clusterQueues.values().stream()
                    .filter(queue -> cohort != null && cohort.contains(queue.node))
                    .toList();
        }
        return budget
                .localQueueKey()
                .map(this::findLocalQueue)
                .map(this::targetOf)
                .or(() -> Optional.ofNullable(budget.clusterQueue()).map(this::findClusterQueue))
                .stream()
                .toList();
    }

    private void reconsider(LocalQueueState local) {
        changes.localsToReport.add(local.key());
        local.waiters.values().forEach(changes::explain);
    }

    /** Moves a LocalQueue's waiters to the line in which they now belong. */
    private void route(LocalQueueState local) {
        QueueState queue = local.stopped() ? null : targetOf(local);
        LocalQueueState.Route route = queue == null
                ? null
                : new LocalQueueState.Route(
                        queue,
                        queue.line,
                        catalog.allows(queue.spec(), local.key().namespace()));
        LocalQueueState.Route old = local.route;
        if (Objects.equals(route, old)) {
            return;
        }
        if (old != null) {
            local.waiters.values().forEach(old.line()::remove);
            old.line().setScore(local.key(), 0);
            changes.touch(old.queue());
        }
        local.route = route;
        if (route != null) {
            local.waiters.values().forEach(waiter -> route.line().add(waiter, route.allowed()));
            changes.touch(route.queue());
            rescore(local);
        }
        reconsider(local);
    }

    /** The ClusterQueue that a LocalQueue points to, if both exist. */
    public @Nullable QueueState targetOf(LocalQueueState local) {
        return local.spec == null ? null : findClusterQueue(local.spec.clusterQueueName());
    }

    void rescore(LocalQueueState local) {
        Configuration.UsageSharing sharing = policy.usageSharing();
        if (sharing != null && local.spec != null) {
            local.pastUsage.rescore(FairSharing.weightOf(local.spec.fairSharing()), sharing);
            changes.localsToReport.add(local.key());
            if (local.route != null) {
                local.route.line().setScore(local.key(), local.pastUsage.score());
                changes.touch(local.route.queue());
            }
        }
    }

    QueueState clusterQueue(String name) {
        return clusterQueues.computeIfAbsent(name, absent -> new QueueState(name, fleet));
    }

    LocalQueueState localQueue(Key key) {
        return localQueues.computeIfAbsent(key, absent -> {
            var local = new LocalQueueState(key);
            byNamespace
                    .computeIfAbsent(key.namespace(), namespace -> new LinkedHashSet<>())
                    .add(local);
            return local;
        });
    }

    void forgetIfUnused(LocalQueueState local) {
        if (local.unused()) {
            localQueues.remove(local.key());
            byNamespace.computeIfPresent(
                    local.key().namespace(),
                    (namespace, locals) -> locals.remove(local) && locals.isEmpty() ? null : locals);
        }
    }

    public @Nullable QueueState findClusterQueue(String name) {
        QueueState queue = clusterQueues.get(name);
        return queue != null && queue.exists() ? queue : null;
    }

    public @Nullable LocalQueueState findLocalQueue(Key key) {
        LocalQueueState local = localQueues.get(key);
        return local != null && local.spec != null ? local : null;
    }

    public Collection<QueueState> clusterQueues() {
        return Collections.unmodifiableCollection(clusterQueues.values());
    }

    Collection<LocalQueueState> localQueues() {
        return localQueues.values();
    }

    /** Every cohort that is declared or named, except those in or under a cycle. */
    public Map<String, QuotaNode> cohorts() {
        return treeBuilder.cohorts();
    }
}
