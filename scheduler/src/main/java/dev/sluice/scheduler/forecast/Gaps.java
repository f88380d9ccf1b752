package dev.sluice.scheduler.forecast;

import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.Engine;
import dev.sluice.scheduler.Snapshot;
import dev.sluice.scheduler.forecast.internal.NoEstimate;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.order.Waiter;
import dev.sluice.scheduler.queue.Reservation;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Works out why a forecast has no estimate for some of its workloads. */
final class Gaps {
    private Gaps() {}

    /** For a forecast that had nothing to play. */
    static Map<Key, NoEstimate> ofIdle(Snapshot snapshot) {
        return snapshot.waiters().isEmpty()
                ? Map.of()
                : of(snapshot.waiters(), unstarted(snapshot.emptyEngine(), snapshot.reservations()));
    }

    /** {@code played} are those of the snapshot's waiters that the projection was given. */
    static Map<Key, NoEstimate> after(Projection projection, Snapshot snapshot, List<Waiter> played) {
        Function<Ticket, NoEstimate> unstarted = unstarted(projection.engine(), projection.endless());
        Map<Key, NoEstimate> gaps = of(played, ticket -> {
            Projection.Start start = projection.starts.get(ticket.key());
            if (start != null && start.basis() != null) {
                return null;
            }
            if (projection.stoppedAt != null
                    && projection.engine().reports().whyWaiting(ticket.key()).isPresent()) {
                return NoEstimate.BeyondForecast;
            }
            return start != null ? NoEstimate.AboutToStart : unstarted.apply(ticket);
        });
        if (played.size() < snapshot.waiters().size()) {
            snapshot.waiters().stream()
                    .map(waiter -> waiter.ticket().key())
                    .filter(key -> !projection.starts.containsKey(key))
                    .forEach(key -> gaps.putIfAbsent(key, NoEstimate.BeyondForecast));
        }
        return gaps;
    }

    private static Map<Key, NoEstimate> of(List<Waiter> waiters, Function<Ticket, @Nullable NoEstimate> cause) {
        var gaps = new HashMap<Key, NoEstimate>();
        for (Waiter waiter : waiters) {
            NoEstimate gap = cause.apply(waiter.ticket());
            if (gap != null) {
                gaps.put(waiter.ticket().key(), gap);
            }
        }
        return gaps;
    }

    /** A run with no known end can hold up its own cohort tree, and if it has nodes, any other. */
    private static Function<Ticket, NoEstimate> unstarted(Engine engine, List<Reservation> endless) {
        boolean holdsNodes = endless.stream().anyMatch(held -> !held.bookings().isEmpty());
        Set<String> roots = endless.stream()
                .map(Reservation::clusterQueue)
                .distinct()
                .map(queue -> Projection.rootOf(engine, queue))
                .collect(Collectors.toSet());
        var byQueue = new HashMap<Key, NoEstimate>();
        return ticket -> byQueue.computeIfAbsent(
                ticket.localQueue(),
                local -> holdsNodes
                                || engine.reports()
                                        .localQueue(local)
                                        .filter(queue ->
                                                roots.contains(Projection.rootOf(engine, queue.clusterQueue())))
                                        .isPresent()
                        ? NoEstimate.UnknownRunTime
                        : NoEstimate.Blocked);
    }
}
