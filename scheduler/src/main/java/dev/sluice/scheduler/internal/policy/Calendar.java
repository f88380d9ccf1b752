package dev.sluice.scheduler.internal.policy;

import dev.sluice.api.internal.policy.AdvanceReservation;
import dev.sluice.api.internal.policy.Overlaps;
import dev.sluice.api.internal.policy.PolicyKeys;
import dev.sluice.scheduler.order.Refusal;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.queue.Changes;
import dev.sluice.scheduler.queue.CohortTree;
import dev.sluice.scheduler.queue.QueueState;
import dev.sluice.scheduler.queue.Queues;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.quota.Totals;
import dev.sluice.scheduler.quota.Trial;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** All reservations. It keeps the unused quota of the open ones withheld, and is drawn up anew whenever a window opens or closes. */
final class Calendar {
    private final Queues queues;
    private final Changes changes;
    private final Map<CohortTree, TreeCalendar> trees = new LinkedHashMap<>();
    private final Map<String, ReservedQuota> honoured = new TreeMap<>();
    private final Map<String, String> problems = new TreeMap<>();
    private Instant nextChange = Instant.MAX;

    Calendar(Queues queues, Changes changes) {
        this.queues = queues;
        this.changes = changes;
    }

    Instant nextChange() {
        return nextChange;
    }

    @Nullable
    TreeCalendar of(QueueState queue) {
        return trees.get(queue.tree());
    }

    void drawUp(Instant now) {
        Set<QueueState> affected = new LinkedHashSet<>();
        trees.keySet().forEach(tree -> affected.addAll(tree.queues()));
        trees.clear();
        honoured.clear();
        problems.clear();
        var byQueue = new TreeMap<String, Map<String, AdvanceReservation.Spec>>();
        queues.catalog().reservations().values().stream()
                .sorted(Comparator.comparing(
                        reservation -> reservation.metadata().creationTimestamp()))
                .forEach(reservation -> byQueue.computeIfAbsent(
                                reservation.spec().clusterQueue(), absent -> new LinkedHashMap<>())
                        .put(reservation.key().name(), reservation.spec()));
        byQueue.forEach((queue, specs) -> honour(queue, specs, now));
        var byTree = new LinkedHashMap<CohortTree, Map<String, ReservedQuota>>();
        honoured.forEach((name, quota) -> byTree.computeIfAbsent(quota.queue.tree(), absent -> new TreeMap<>())
                .put(name, quota));
        byTree.forEach((tree, reserved) -> trees.put(tree, new TreeCalendar(tree, reserved, now)));
        trees.keySet().forEach(tree -> affected.addAll(tree.queues()));
        for (QueueState queue : affected) {
            queue.setInReservation(ticket -> joined(queue, ticket) != null);
            queue.reservations()
                    .forEach(held ->
                            Optional.ofNullable(joined(queue, held.ticket())).ifPresent(quota -> quota.count(held, 1)));
            withhold(queue);
            changes.wake(queue);
        }
        nextChange = honoured.values().stream()
                .map(ReservedQuota::nextChange)
                .min(Comparator.naturalOrder())
                .orElse(Instant.MAX);
    }

    /** The webhook refuses overbooking, but a quota can be lowered later. Then the older reservations stand. */
    private void honour(String name, Map<String, AdvanceReservation.Spec> oldestFirst, Instant now) {
        QueueState queue = queues.findClusterQueue(name);
        if (queue == null) {
            oldestFirst.keySet().forEach(each -> problems.put(each, "ClusterQueue " + name + " doesn't exist"));
            return;
        }
        var accepted = new HashMap<String, AdvanceReservation.Spec>();
        oldestFirst.forEach((each, spec) -> {
            accepted.put(each, spec);
            Overlaps.overbooking(each, accepted, queue.spec(), now, Overlaps.TWO_WEEKS)
                    .ifPresentOrElse(
                            problem -> {
                                accepted.remove(each);
                                problems.put(each, problem);
                            },
                            () -> honoured.put(each, new ReservedQuota(each, spec, queue, now)));
        });
    }

    private @Nullable ReservedQuota joined(QueueState queue, Ticket ticket) {
        TreeCalendar tree = of(queue);
        return tree == null ? null : tree.joinedBy(queue, ticket);
    }

    private void withhold(QueueState queue) {
        var unused = new Totals();
        Stream.ofNullable(of(queue))
                .flatMap(tree -> tree.open().stream())
                .filter(quota -> quota.queue.equals(queue))
                .forEach(quota -> unused.add(quota.unused(), 1));
        queue.withhold(unused.usage());
    }

    void count(Reservation held, int sign) {
        ReservedQuota quota = honoured.get(held.ticket().standing().reservation());
        if (quota != null && quota.queue.name().equals(held.clusterQueue()) && quota.admits(held.ticket())) {
            quota.count(held, sign);
            withhold(quota.queue);
        }
    }

    void evict(Consumer<Eviction> evict) {
        trees.values().forEach(tree -> tree.evict(evict));
    }

    /** Why a workload that names a reservation cannot use it now, or null if it can. */
    @Nullable
    Refusal objectionTo(QueueState queue, Ticket ticket) {
        String name = ticket.standing().reservation();
        ReservedQuota quota = honoured.get(name);
        String flaw;
        if (quota == null) {
            flaw = problems.containsKey(name) ? "is not in force: " + problems.get(name) : "doesn't exist";
        } else if (!quota.admits(ticket)) {
            flaw = "is not for namespace " + ticket.key().namespace();
        } else if (!quota.queue.equals(queue)) {
            flaw = "is in ClusterQueue " + quota.queue.name() + ", and not in " + queue.name();
        } else if (quota.window == null) {
            flaw = "has ended. Take the label " + PolicyKeys.JOINS + " off the job to queue it like any other";
        } else {
            return quota.isOpen()
                    ? null
                    : quota.refusal(Refusal.Reason.WaitingForReservation, "opens at " + quota.window.opens(), false);
        }
        return ReservedQuota.refusal(name, Refusal.Reason.Misconfigured, flaw, true);
    }

    /** For a reservation that is not stored yet, or a new version of one. */
    Optional<String> shortfallOf(String name, AdvanceReservation.Spec spec, Instant now) {
        QueueState queue = queues.findClusterQueue(spec.clusterQueue());
        if (queue == null) {
            return Optional.empty();
        }
        var all = new TreeMap<>(
                Optional.ofNullable(of(queue)).map(TreeCalendar::reserved).orElse(Map.of()));
        try (var trial = new Trial()) {
            // The trial moves on from books on which the new version stands in place of the old.
            Optional.ofNullable(all.get(name))
                    .filter(ReservedQuota::isOpen)
                    .ifPresent(old -> trial.free(old.queue.node(), old.unused()));
            var next = new ReservedQuota(name, spec, queue, now);
            all.put(name, next);
            var tree = new TreeCalendar(queue.tree(), all, now);
            if (next.isOpen()) {
                queue.reservations().stream()
                        .filter(held -> next.equals(tree.joinedBy(queue, held.ticket())))
                        .forEach(held -> next.count(held, 1));
                trial.take(queue.node(), next.unused());
            }
            return tree.shortfallOf(name);
        }
    }

    Optional<TimePolicies.OfReservation> report(String name) {
        ReservedQuota quota = honoured.get(name);
        if (quota == null) {
            return Optional.ofNullable(problems.get(name))
                    .map(problem -> new TimePolicies.OfReservation(null, false, problem, null));
        }
        return Optional.of(new TimePolicies.OfReservation(
                quota.window,
                quota.isOpen(),
                null,
                quota.evicts()
                        ? null
                        : Optional.ofNullable(of(quota.queue))
                                .flatMap(tree -> tree.shortfallOf(name))
                                .orElse(null)));
    }
}
