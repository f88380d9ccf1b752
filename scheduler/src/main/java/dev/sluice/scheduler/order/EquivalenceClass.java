package dev.sluice.scheduler.order;

import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.order.internal.OrderRules;
import dev.sluice.scheduler.order.internal.PastRuns;
import dev.sluice.scheduler.request.Demand;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableSet;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** Waiting workloads that differ only in name and age. If the first of them is refused, so are the rest. */
final class EquivalenceClass {
    /** What the queue's rules do not look at is left 0 or null, so that it parts no workloads. */
    record Shape(
            int priority, Demand demand, boolean allowed, String reservation, long limit, PastRuns.@Nullable Kin kin) {
        static Shape of(Waiter waiter, boolean allowed, OrderRules rules) {
            Ticket ticket = waiter.ticket();
            return new Shape(
                    ticket.priority(),
                    waiter.demand(),
                    allowed,
                    ticket.standing().reservation(),
                    rules.backfill() != OrderRules.Backfill.NONE || rules.restricted()
                            ? ticket.timing().limit()
                            : 0,
                    rules.learned()
                            ? ticket.kin()
                            : rules.restricted() ? new PastRuns.Kin(ticket.localQueue(), 0, 0) : null);
        }
    }

    /** Unique in its line. */
    final int number;

    final Shape shape;
    final NavigableSet<Waiter> members = new TreeSet<>(Waiter.ORDER);
    /** How many members each LocalQueue has. */
    final Map<Key, Integer> sizes = new HashMap<>();
    /** Null unless parked. */
    @Nullable
    Wake wake;

    @Nullable
    Refusal refusal;

    EquivalenceClass(Shape shape, int number) {
        this.number = number;
        this.shape = shape;
    }

    Waiter head() {
        return members.first();
    }

    void add(Waiter waiter) {
        members.add(waiter);
        sizes.merge(waiter.ticket().localQueue(), 1, Integer::sum);
    }

    void remove(Waiter waiter) {
        members.remove(waiter);
        sizes.computeIfPresent(waiter.ticket().localQueue(), (key, size) -> size == 1 ? null : size - 1);
    }
}
