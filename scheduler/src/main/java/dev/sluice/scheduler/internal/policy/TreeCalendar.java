package dev.sluice.scheduler.internal.policy;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.internal.policy.Overlaps;
import dev.sluice.api.internal.policy.Timetable;
import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.queue.CohortTree;
import dev.sluice.scheduler.queue.QueueState;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.quota.QuotaNode;
import dev.sluice.scheduler.quota.Trial;
import dev.sluice.scheduler.quota.Usage;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The reservations of one cohort tree, and the moments at which they will want the most.
 *
 * <p>Say that 8 of 16 GPUs are reserved from 18:00. To judge a workload at 17:00, the books are moved to 18:00 in a
 * trial: what is sure to have ended is freed, and the 8 are taken. The workload must fit then too.
 */
final class TreeCalendar {
    private static final Comparator<Reservation> VICTIM_ORDER =
            Comparator.comparing((Reservation held) -> !held.preemptible()).thenComparing(Reservation.VICTIM_ORDER);

    private record Holder(QueueState queue, Reservation held, Usage charge) {}

    private final CohortTree tree;
    private final Map<String, ReservedQuota> reserved;
    private final List<Overlaps.Peak> peaks;

    TreeCalendar(CohortTree tree, Map<String, ReservedQuota> reserved, Instant now) {
        this.tree = tree;
        this.reserved = reserved;
        var timetables = new HashMap<String, Timetable>();
        reserved.forEach((name, quota) -> timetables.put(name, quota.timetable));
        peaks = Overlaps.peaks(
                timetables,
                now,
                Overlaps.TWO_WEEKS,
                (name, window) -> named(name).binds(window));
    }

    Map<String, ReservedQuota> reserved() {
        return reserved;
    }

    private ReservedQuota named(String name) {
        return requireNonNull(reserved.get(name));
    }

    /** The reservation that a workload of this queue is entitled to, whether or not it is open. */
    @Nullable
    ReservedQuota joinedBy(QueueState queue, Ticket ticket) {
        ReservedQuota quota = reserved.get(ticket.standing().reservation());
        return quota != null && quota.queue.equals(queue) && quota.admits(ticket) ? quota : null;
    }

    /** What a workload takes of the quota that is not reserved. */
    Usage chargeOf(QueueState queue, Ticket ticket, Usage usage) {
        ReservedQuota own = joinedBy(queue, ticket);
        return own == null || !own.isOpen() ? usage : own.beyond(usage);
    }

    /** A member is evicted when its window closes, or at once if an edit has closed it. */
    Instant endOf(QueueState queue, Ticket ticket, Instant byLimit) {
        ReservedQuota own = joinedBy(queue, ticket);
        if (own == null) {
            return byLimit;
        }
        return own.isOpen()
                ? Collections.min(List.of(byLimit, requireNonNull(own.window).closes()))
                : Instant.MIN;
    }

    /** Puts a peak's reservations on the books, in place of those that are open now. */
    private void open(Trial trial, Overlaps.Peak peak) {
        for (ReservedQuota quota : reserved.values()) {
            if (quota.isOpen() != peak.open().contains(quota.name)) {
                trial.apply(sign -> quota.queue.node().add(quota.amounts, quota.isOpen() ? -sign : sign));
            }
        }
    }

    /** Frees what is sure to have ended by then, and returns the others. */
    private List<Holder> endBy(Trial trial, Instant moment, Set<Key> gone) {
        var remaining = new ArrayList<Holder>();
        for (QueueState queue : tree.queues()) {
            for (Reservation held : queue.reservations()) {
                Usage charge = chargeOf(queue, held.ticket(), held.usage());
                if (gone.contains(held.key())
                        || !endOf(queue, held.ticket(), held.endsBy()).isAfter(moment)) {
                    trial.free(queue.node(), charge);
                } else {
                    remaining.add(new Holder(queue, held, charge));
                }
            }
        }
        return remaining;
    }

    /** The first peak at which a workload that starts now, in place of these victims, would hold reserved quota. */
    Optional<Overlaps.Peak> clash(QueueState queue, Usage charge, Instant end, Set<Key> victims, Instant now) {
        for (Overlaps.Peak peak : peaks) {
            if (!peak.at().isBefore(end)) {
                break;
            }
            try (var trial = new Trial()) {
                open(trial, peak);
                // Most workloads fit even if nothing ends, which takes no look at the others.
                if (peak.at().isAfter(now) && !queue.node().fits(charge)) {
                    endBy(trial, peak.at(), victims);
                    if (!queue.node().fits(charge)) {
                        return Optional.of(peak);
                    }
                }
            }
        }
        return Optional.empty();
    }

    /** Takes a peak's reservations on top of those that are open, so that what fits beside them fits both now and then. */
    void add(Trial trial, Overlaps.Peak peak) {
        peak.open().stream()
                .map(this::named)
                .filter(quota -> !quota.isOpen())
                .forEach(quota -> trial.take(quota.queue.node(), quota.amounts));
    }

    /** Takes all workloads and all reservations off the books. */
    void clear(Trial trial) {
        tree.queues()
                .forEach(queue ->
                        trial.free(queue.node(), queue.holdings().reserved().usage()));
        open().forEach(quota -> trial.free(quota.queue.node(), quota.unused()));
    }

    /** Runs a test with the reservations of each peak before {@code end} on books that have been cleared. */
    Optional<Overlaps.Peak> firstPeakThatFails(Instant end, BooleanSupplier test) {
        return peaks.stream()
                .takeWhile(peak -> peak.at().isBefore(end))
                .filter(peak -> {
                    try (var trial = new Trial()) {
                        peak.open().stream()
                                .map(this::named)
                                .forEach(quota -> trial.take(quota.queue.node(), quota.amounts));
                        return !test.getAsBoolean();
                    }
                })
                .findFirst();
    }

    List<ReservedQuota> open() {
        return reserved.values().stream().filter(ReservedQuota::isOpen).toList();
    }

    /** For a reservation that is on the books. */
    private static Set<Pair> lacking(ReservedQuota quota) {
        try (var trial = new Trial()) {
            trial.free(quota.queue.node(), quota.amounts);
            return quota.queue.node().lacking(quota.amounts);
        }
    }

    /** Says which of a reservation's quota may still be held by others when it opens. */
    Optional<String> shortfallOf(String name) {
        for (Overlaps.Peak peak : peaks) {
            try (var trial = new Trial()) {
                if (peak.open().contains(name)) {
                    open(trial, peak);
                    endBy(trial, peak.at(), Set.of());
                    Optional<Pair> lacking = lacking(named(name)).stream().findFirst();
                    if (lacking.isPresent()) {
                        return lacking.map(pair ->
                                "running workloads hold some of its %s in flavor %s, and have no time limits that end in time"
                                        .formatted(pair.resource(), pair.flavor()));
                    }
                }
            }
        }
        return Optional.empty();
    }

    /** The members of windows that have closed, and then those who are in the way of one that evicts. */
    void evict(Consumer<Eviction> evict) {
        for (QueueState queue : tree.queues()) {
            for (Reservation held : List.copyOf(queue.reservations())) {
                ReservedQuota own = joinedBy(queue, held.ticket());
                if (own != null && !own.isOpen()) {
                    evict.accept(
                            new Eviction(held, Eviction.RESERVATION_CLOSED, "Reservation " + own.name + " has closed"));
                }
            }
        }
        for (Overlaps.Peak peak : peaks) {
            peak.open().stream()
                    .map(this::named)
                    .filter(ReservedQuota::evicts)
                    .forEach(quota -> inTheWayOf(quota, peak)
                            .forEach(held -> evict.accept(new Eviction(
                                    held,
                                    Eviction.RESERVATION_OPENS,
                                    "Its quota is needed for Reservation " + quota.name))));
        }
    }

    private List<Reservation> inTheWayOf(ReservedQuota quota, Overlaps.Peak peak) {
        try (var trial = new Trial()) {
            open(trial, peak);
            List<Holder> candidates = endBy(trial, peak.at(), Set.of());
            candidates.sort(Comparator.comparing(Holder::held, VICTIM_ORDER));
            var removed = new ArrayDeque<Holder>();
            for (Holder holder : candidates) {
                Set<Pair> contested = new HashSet<>(lacking(quota));
                contested.removeIf(pair -> holder.charge.get(pair) == 0);
                if (isOverQuota(holder.queue, quota.queue, contested)) {
                    trial.free(holder.queue.node(), holder.charge);
                    removed.push(holder);
                }
            }
            Set<Pair> beyondHelp = lacking(quota);
            var victims = new ArrayList<Reservation>();
            for (Holder holder : removed) {
                trial.take(holder.queue.node(), holder.charge);
                if (!lacking(quota).equals(beyondHelp)) {
                    trial.free(holder.queue.node(), holder.charge);
                    victims.add(holder.held);
                }
            }
            return victims;
        }
    }

    /** Only a queue that uses more than its own gives way, and only while each cohort between the two does as well. */
    private static boolean isOverQuota(QueueState owner, QueueState reserving, Set<Pair> pairs) {
        for (QuotaNode node = owner.node(); node != null && !node.contains(reserving.node()); node = node.parent()) {
            if (!node.isOverInAny(pairs)) {
                return false;
            }
        }
        return owner.node().isOverInAny(pairs);
    }
}
