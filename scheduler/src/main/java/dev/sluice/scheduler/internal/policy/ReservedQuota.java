package dev.sluice.scheduler.internal.policy;

import dev.sluice.api.internal.policy.AdvanceReservation;
import dev.sluice.api.internal.policy.Timetable;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.scheduler.order.Refusal;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.queue.QueueState;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.quota.Totals;
import dev.sluice.scheduler.quota.Usage;
import java.time.Instant;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** One Reservation of a queue that exists, as it stands between two changes of the calendar. */
final class ReservedQuota {
    final String name;
    final AdvanceReservation.Spec spec;
    final QueueState queue;
    final Timetable timetable;
    final Usage amounts;

    /** The one that is open, or else the next. Null once the last has closed. */
    final Timetable.@Nullable Window window;

    private final Instant now;
    private final Set<String> namespaces;
    private final Totals members = new Totals();

    ReservedQuota(String name, AdvanceReservation.Spec spec, QueueState queue, Instant now) {
        this.name = name;
        this.spec = spec;
        this.queue = queue;
        this.now = now;
        timetable = spec.timetable();
        window = timetable.from(now).findFirst().orElse(null);
        namespaces = Set.copyOf(spec.namespaces());
        var byPair = new TreeMap<Pair, Long>();
        spec.resources()
                .forEach(each ->
                        byPair.put(new Pair(each.flavor(), each.name()), Amounts.of(each.name(), each.amount())));
        amounts = new Usage(byPair);
    }

    boolean isOpen() {
        return window != null && !window.opens().isAfter(now);
    }

    boolean evicts() {
        return spec.evictBefore() != null;
    }

    /** Whether others must keep clear of this window already. */
    boolean binds(Timetable.Window coming) {
        return spec.notice()
                .filter(notice -> coming.opens().minus(notice).isAfter(now))
                .isEmpty();
    }

    /** When a window next opens, closes or begins to bind. */
    Instant nextChange() {
        if (window == null) {
            return Instant.MAX;
        }
        Instant edge = isOpen() ? window.closes() : window.opens();
        return spec.notice()
                .flatMap(notice -> timetable
                        .from(now.plus(notice))
                        .map(coming -> coming.opens().minus(notice))
                        .filter(now::isBefore)
                        .findFirst())
                .filter(edge::isAfter)
                .orElse(edge);
    }

    boolean admits(Ticket ticket) {
        return namespaces.contains(ticket.key().namespace());
    }

    void count(Reservation member, int sign) {
        members.add(member.usage(), sign);
    }

    Usage unused() {
        Usage used = members.usage();
        var unused = new TreeMap<>(amounts.amounts());
        unused.replaceAll((pair, amount) -> Math.max(0, amount - used.get(pair)));
        return new Usage(unused);
    }

    /** The part of a member's usage that comes from the queue's ordinary quota. */
    Usage beyond(Usage usage) {
        var rest = new TreeMap<>(usage.amounts());
        rest.keySet().removeAll(amounts.pairs());
        return new Usage(rest);
    }

    /** Why a member may not have this much, or null if it may. */
    @Nullable
    Refusal objection(Pair pair, long amount) {
        if (!amounts.pairs().contains(pair)) {
            return amounts.pairs().stream()
                            .noneMatch(reserved -> reserved.resource().equals(pair.resource()))
                    ? null
                    : refusal(
                            Refusal.Reason.NoMatchingFlavor,
                            "holds no " + pair.resource() + " in flavor " + pair.flavor(),
                            true);
        }
        if (amount > amounts.get(pair)) {
            return refusal(
                    Refusal.Reason.ExceedsMaxQuota,
                    "holds only " + Amounts.quantity(pair.resource(), amounts.get(pair)) + " " + pair.resource()
                            + " in flavor " + pair.flavor(),
                    true);
        }
        return amount > unused().get(pair)
                ? refusal(
                        Refusal.Reason.WaitingForReservation,
                        "has too little unused " + pair.resource() + " in flavor " + pair.flavor(),
                        false)
                : null;
    }

    Refusal refusal(Refusal.Reason reason, String predicate, boolean hopeless) {
        return refusal(name, reason, predicate, hopeless);
    }

    static Refusal refusal(String name, Refusal.Reason reason, String predicate, boolean hopeless) {
        return Refusal.saying(reason, "Reservation " + name + " " + predicate, hopeless);
    }
}
