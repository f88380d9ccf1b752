package dev.sluice.controller.internal.dispatch;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.controller.internal.pods.Admissions;
import dev.sluice.controller.internal.quota.Correction;
import dev.sluice.scheduler.order.Refusal;
import dev.sluice.scheduler.request.Demand;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The manager's quota is a sum, so a workload may have it and fit no worker. When another waits for that quota and might
 * fit, the first gives it back for a moment, and keeps its place.
 */
final class Overtaking {
    private static final Duration PERIOD = Duration.ofMillis(500);

    /** Long enough for the withdrawal to be stored, and so for the quota to be given out. */
    private static final Duration DEFERRAL = Duration.ofSeconds(3);

    /** For this long a shape that has had its turn does not displace others, or two that fit nowhere would swap for ever. */
    private static final Duration MEMORY = Duration.ofSeconds(30);

    private static final String WHY = "No worker has room for it, so it lets others go first";

    private record Place(String clusterQueue, Shape shape) {}

    private record Deferral(Shape shape) {}

    private final DispatchContext context;
    private final Searches searches;

    /** The workloads that lack the manager's quota, by ClusterQueue and shape. */
    private final Map<String, Map<Shape, Set<Key>>> pending = new HashMap<>();

    private final Map<Key, Place> places = new HashMap<>();
    private final Map<Shape, Instant> tried = new HashMap<>();
    private final Set<Key> withdrawing = new HashSet<>();
    private final Set<Shape> deferred = ConcurrentHashMap.newKeySet();

    /** Those that have given way. They could evict nobody on a worker, so they must not evict those that passed them here. */
    private final Set<Key> passed = ConcurrentHashMap.newKeySet();

    Overtaking(DispatchContext context, Searches searches) {
        this.context = context;
        this.searches = searches;
    }

    /** With null for one that is gone, or whose queue does not dispatch. */
    void workloadChanged(Key key, @Nullable Workload workload) {
        Place before = places.remove(key);
        if (before != null) {
            Map<Shape, Set<Key>> shapes = requireNonNull(pending.get(before.clusterQueue));
            shapes.computeIfPresent(before.shape, (same, keys) -> keys.remove(key) && keys.isEmpty() ? null : keys);
            pending.remove(before.clusterQueue, Map.of());
        }
        boolean waits =
                workload != null && workload.live() && workload.reservation().isEmpty();
        if (workload == null || !workload.live() || Admissions.isDispatched(workload)) {
            passed.remove(key);
            withdrawing.remove(key);
        } else if (waits) {
            withdrawing.remove(key);
            var place = new Place(context.cluster.clusterQueueOf(workload), Shape.of(workload, context.configuration));
            places.put(key, place);
            pending.computeIfAbsent(place.clusterQueue, absent -> new LinkedHashMap<>())
                    .computeIfAbsent(place.shape, absent -> new LinkedHashSet<>())
                    .add(key);
        }
        keepLooking();
    }

    private void keepLooking() {
        if (!pending.isEmpty() && !context.loop.timers().isSet(this)) {
            context.loop.timers().set(this, context.now().plus(PERIOD), () -> {
                look();
                keepLooking();
            });
        }
    }

    private void look() {
        Instant now = context.now();
        tried.values().removeIf(time -> time.plus(MEMORY).isBefore(now));
        searches.open().values().stream()
                .filter(search -> pending.containsKey(search.clusterQueue)
                        && search.waitingSince != null
                        && search.waitingSince.plus(Searches.TIME_TO_SETTLE).isBefore(now)
                        && !search.couldEvict
                        && search.gates.workers().isEmpty()
                        && !withdrawing.contains(search.key))
                .sorted(Comparator.comparingInt((Search search) -> search.shape.priority())
                        .thenComparing(Search.OLDEST_FIRST.reversed()))
                .collect(Collectors.groupingBy(search -> search.clusterQueue, TreeMap::new, Collectors.toList()))
                .forEach(this::makeWay);
    }

    /** {@code stuck} has the last in order first. */
    private void makeWay(String name, List<Search> stuck) {
        ClusterQueue queue = context.cluster.clusterQueues.get(name);
        if (queue == null
                || queue.spec().queueingStrategy() == ClusterQueue.QueueingStrategy.StrictFIFO
                || !context.workers.leads()) {
            return;
        }
        Map<Shape, Set<Key>> shapes = requireNonNull(pending.get(name));
        Set<Shape> unfit =
                stuck.stream().map(search -> search.shape).collect(Collectors.toCollection(LinkedHashSet::new));
        unfit.forEach(shape -> tried.put(shape, context.now()));
        Predicate<Shape> hopeless =
                shape -> tried.containsKey(shape) || unfit.stream().anyMatch(shape::isNoEasierThan);
        Shape hopeful = shapes.entrySet().stream()
                .filter(entry -> !hopeless.test(entry.getKey())
                        && lacksOnlyQuota(entry.getValue().iterator().next()))
                .map(Map.Entry::getKey)
                .findFirst()
                .orElse(null);
        if (hopeful == null) {
            return;
        }
        Stream.concat(unfit.stream(), shapes.keySet().stream().filter(hopeless))
                .distinct()
                .toList()
                .forEach(shape -> defer(name, shape));
        tried.put(hopeful, context.now());
        var lacking = new HashMap<>(hopeful.total());
        for (Search search : stuck) {
            withdrawing.add(search.key);
            passed.add(search.key);
            context.loop.jobs().replan(search.key);
            search.shape
                    .total()
                    .forEach((resource, amount) ->
                            lacking.computeIfPresent(resource, (same, left) -> left > amount ? left - amount : null));
            if (lacking.isEmpty()) {
                break;
            }
        }
    }

    private boolean lacksOnlyQuota(Key key) {
        return Optional.ofNullable(context.cluster.workloads.get(key))
                .flatMap(workload -> workload.condition(Conditions.QUOTA_RESERVED))
                .filter(verdict -> List.of(Refusal.Reason.WaitingForQuota.name(), "Pending")
                        .contains(verdict.reason()))
                .isPresent();
    }

    private void defer(String queue, Shape shape) {
        Runnable retell =
                () -> List.copyOf(pending.getOrDefault(queue, Map.of()).getOrDefault(shape, Set.of()))
                        .forEach(context.loop.engine().workload());
        if (deferred.add(shape)) {
            retell.run();
        }
        context.loop.timers().set(new Deferral(shape), context.now().plus(DEFERRAL), () -> {
            deferred.remove(shape);
            retell.run();
        });
    }

    Optional<Correction> correctionOf(Workload workload) {
        return withdrawing.contains(workload.key())
                        && !Admissions.isDispatched(workload)
                        && !workload.is(Conditions.ADMITTED)
                ? Optional.of(new Correction.Withdraw(WHY))
                : Optional.empty();
    }

    /** Any thread may call this. */
    Demand demandOf(Workload workload, Demand demand) {
        boolean waits = !deferred.isEmpty() && deferred.contains(Shape.of(workload, context.configuration));
        return new Demand(
                demand.podSets(),
                demand.flaw(),
                demand.preemptionGated() || passed.contains(workload.key()),
                waits ? WHY : null);
    }
}
