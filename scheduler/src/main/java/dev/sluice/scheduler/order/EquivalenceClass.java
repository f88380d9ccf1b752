package dev.sluice.scheduler.order;

import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.request.Demand;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableSet;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** Waiting workloads that differ only in name and age. If the first of them is refused, so are the rest. */
final class EquivalenceClass {
    /** {@code limit} is 0 unless the queue backfills. */
    record Shape(int priority, Demand demand, boolean allowed, long limit) {}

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
