package dev.sluice.scheduler.queue;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.order.Line;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.order.Waiter;
import dev.sluice.scheduler.request.Demand;
import dev.sluice.scheduler.topology.Booking;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.ObjIntConsumer;
import org.jspecify.annotations.Nullable;

/** Every workload that waits or holds quota, and the books that follow from them. */
public final class Workloads {
    private final Policy policy;
    private final Queues queues;
    private final Changes changes;
    private final Map<Key, Waiter> waiters = new HashMap<>();
    private final Map<Key, Reservation> reservations = new HashMap<>();
    private final Map<Key, Demand> granted = new HashMap<>();
    private final List<ObjIntConsumer<Reservation>> listeners = new ArrayList<>();
    private int notReady;
    private boolean deciding = true;

    public Workloads(Policy policy, Queues queues, Changes changes) {
        this.policy = policy;
        this.queues = queues;
        this.changes = changes;
    }

    /** The listener hears of each reservation that comes on the books, with 1, or goes off them, with -1. */
    public void subscribe(ObjIntConsumer<Reservation> listener) {
        listeners.add(listener);
    }

    public @Nullable Waiter waiter(Key key) {
        return waiters.get(key);
    }

    public @Nullable Reservation reservation(Key key) {
        return reservations.get(key);
    }

    /** False on a replica that does not lead. It works out why workloads wait, and admits and evicts nobody. */
    public boolean deciding() {
        return deciding;
    }

    public void setDeciding(boolean now) {
        deciding = now;
        changes.toTry.addAll(queues.clusterQueues());
        changes.usageMoved.addAll(queues.clusterQueues());
    }

    /** Adds up each queue's reservations afresh, and returns the queues whose running sums were wrong. */
    public List<String> recount() {
        var wrong = new ArrayList<String>();
        for (QueueState queue : queues.clusterQueues()) {
            if (queue.recount()) {
                wrong.add(queue.name());
                queues.rebuild(queue);
            }
        }
        return wrong;
    }

    public Collection<Waiter> waiters() {
        return Collections.unmodifiableCollection(waiters.values());
    }

    public Collection<Reservation> reservations() {
        return Collections.unmodifiableCollection(reservations.values());
    }

    /** What each workload that has quota asked for, if it was seen waiting. */
    public Map<Key, Demand> granted() {
        return Collections.unmodifiableMap(granted);
    }

    /**
     * What past rounds have left behind, for other books that have been given the same workloads. Who takes part in a
     * round can decide a tie between queues, so a forecast needs this to be exact.
     */
    public Consumer<Workloads> memoryCopier() {
        var lines = new LinkedHashMap<String, BiConsumer<Line, Function<Key, @Nullable Waiter>>>();
        var trees = new LinkedHashMap<String, Consumer<CohortTree>>();
        var seen = new HashSet<CohortTree>();
        // Lines are about to be rebuilt if the configuration has just changed.
        for (QueueState queue : queues.isStale() ? List.<QueueState>of() : queues.clusterQueues()) {
            if (queue.exists() && queue.line.size() > 0) {
                lines.put(queue.name(), queue.line.copier());
            }
            if (queue.exists() && seen.add(queue.tree)) {
                trees.put(queue.name(), queue.tree.copier());
            }
        }
        return copy -> {
            lines.forEach((name, line) -> line.accept(copy.queues.clusterQueue(name).line, copy::waiter));
            trees.forEach((name, tree) -> tree.accept(copy.queues.clusterQueue(name).tree));
        };
    }

    /** Whether {@code waitForPodsReady.blockAdmission} is stopping all queues. */
    public boolean blocked() {
        return policy.blockUntilPodsReady() && notReady > 0;
    }

    public void enqueue(Ticket ticket, Demand demand) {
        Waiter old = waiters.get(ticket.key());
        if (old != null && old.ticket().equals(ticket) && old.demand().equals(demand)) {
            return;
        }
        boolean returning = reservations.containsKey(ticket.key());
        dequeue(ticket.key());
        release(ticket.key());
        LocalQueueState local = queues.localQueue(ticket.localQueue());
        var waiter = new Waiter(ticket.sharing(local.key()), demand);
        waiters.put(waiter.ticket().key(), waiter);
        local.waiters.put(waiter.ticket().key(), waiter);
        changes.explain(waiter);
        if (local.route != null) {
            local.route.line().add(waiter, local.route.allowed());
            changes.touch(local.route.queue());
            if (!returning) {
                noteInput(local.route.queue());
            }
        }
    }

    private void noteInput(QueueState queue) {
        if (queue.tree.forgetEvictions()) {
            changes.usageMoved.add(queue);
            changes.toTry.add(queue);
        }
    }

    /** Gives a waiter the quota that the engine has just found for it. */
    public void reserve(Reservation reservation, Instant now) {
        LocalQueueState local = queues.localQueue(reservation.ticket().localQueue());
        if (local.route != null && local.route.line().byUsage()) {
            local.pastUsage.penalize(reservation.key(), reservation.usage());
        }
        Demand demand = requireNonNull(waiters.get(reservation.key())).demand();
        hold(reservation, now);
        granted.put(reservation.key(), demand);
    }

    public void hold(Reservation update, Instant now) {
        Reservation old = reservations.get(update.key());
        if (old == null || !old.ticket().uid().equals(update.ticket().uid())) {
            release(update.key());
            old = null;
        }
        // An eviction that the engine has ordered stands while the write of it is on its way.
        Reservation reservation = old != null && old.evictedAt() != null && update.evictedAt() == null
                ? update.evicted(old.evictedAt())
                : update;
        if (reservation.equals(old)) {
            return;
        }
        LocalQueueState local = queues.localQueue(reservation.ticket().localQueue());
        Configuration.UsageSharing sharing = policy.usageSharing();
        if (sharing != null && local.pastUsage.isPenalized(reservation.key())) {
            if (reservation.admittedAt() != null) {
                local.pastUsage.sample(local.holdings().reserved().usage(), now, sharing);
                local.pastUsage.settle(reservation.key(), true, sharing);
            }
            queues.rescore(local);
        }
        reservations.put(reservation.key(), reservation);
        if (old != null) {
            count(old, -1);
        }
        count(reservation, 1);
        rebook(old == null ? List.of() : old.bookings(), reservation.bookings());
        dequeue(reservation.key());
    }

    private void rebook(List<Booking> before, List<Booking> after) {
        if (!before.equals(after)) {
            queues.fleet().book(before, -1);
            queues.fleet().book(after, 1);
            if (!before.isEmpty()) {
                queues.roomChanged(false);
            }
        }
    }

    public void remove(Key key) {
        Reservation reservation = reservations.get(key);
        if (reservation != null) {
            noteInput(queues.clusterQueue(reservation.clusterQueue()));
        }
        Waiter waiter = waiters.get(key);
        LocalQueueState.Route route =
                waiter == null ? null : queues.localQueue(waiter.ticket().localQueue()).route;
        if (route != null) {
            noteInput(route.queue());
        }
        dequeue(key);
        release(key);
    }

    private void dequeue(Key key) {
        Waiter waiter = waiters.remove(key);
        if (waiter == null) {
            return;
        }
        LocalQueueState local = queues.localQueue(waiter.ticket().localQueue());
        local.waiters.remove(key);
        changes.toExplain.remove(key);
        changes.localsToReport.add(local.key());
        if (local.route != null) {
            local.route.line().remove(waiter);
            if (local.route.line().backfills()) {
                // It may have had the reservation.
                changes.usageMoved.add(local.route.queue());
            }
            changes.touch(local.route.queue());
        }
        queues.forgetIfUnused(local);
    }

    private void release(Key key) {
        Reservation reservation = reservations.remove(key);
        if (reservation == null) {
            return;
        }
        granted.remove(key);
        count(reservation, -1);
        rebook(reservation.bookings(), List.of());
        LocalQueueState local = queues.localQueue(reservation.ticket().localQueue());
        if (policy.usageSharing() != null && local.pastUsage.isPenalized(key)) {
            local.pastUsage.settle(key, false, policy.usageSharing());
            queues.rescore(local);
        }
        queues.forgetIfUnused(local);
    }

    private void count(Reservation reservation, int sign) {
        QueueState queue = queues.clusterQueue(reservation.clusterQueue());
        queue.add(reservation, sign);
        for (ObjIntConsumer<Reservation> listener : listeners) {
            listener.accept(reservation, sign);
        }
        queues.localQueue(reservation.ticket().localQueue()).holdings().add(reservation, sign);
        changes.touch(queue);
        changes.usageMoved.add(queue);
        changes.localsToReport.add(reservation.ticket().localQueue());
        boolean wasBlocked = blocked();
        notReady += reservation.podsReady() ? 0 : sign;
        if (wasBlocked && !blocked()) {
            changes.toTry.addAll(queues.clusterQueues());
        }
    }

    /** Folds present usage into the past usage of every LocalQueue that is ordered by it. */
    public void sampleUsage(Instant now, Configuration.UsageSharing sharing) {
        for (LocalQueueState local : queues.localQueues()) {
            QueueState queue = queues.targetOf(local);
            if (queue != null && queue.line.byUsage()) {
                local.pastUsage.sample(local.holdings().reserved().usage(), now, sharing);
                queues.rescore(local);
            }
        }
    }
}
