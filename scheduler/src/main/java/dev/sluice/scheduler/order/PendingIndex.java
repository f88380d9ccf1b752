package dev.sluice.scheduler.order;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.order.internal.OrderRules;
import dev.sluice.scheduler.order.internal.Rank;
import dev.sluice.scheduler.order.internal.Shortfall;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.quota.QuotaNode;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.IntSupplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Finds the first workload worth trying. A parked class is indexed by the amounts it lacks, so freed quota costs
 * nothing here until a class could use it.
 */
final class PendingIndex {
    private record Need(Waiter head, long amount) {}

    private static final RankedTree<Need> NO_NEEDS =
            RankedTree.empty(Comparator.comparing((Need need) -> need.head.place), Need::amount);

    private final Map<EquivalenceClass.Shape, EquivalenceClass> classes = new HashMap<>();
    private final NavigableSet<Waiter> readyHeads = new TreeSet<>(Waiter.ORDER);
    private final Map<Pair, RankedTree<Need>> needs = new HashMap<>();
    private final Set<EquivalenceClass> wakeOnAnyChange = new LinkedHashSet<>();

    private final NavigableSet<Waiter> wakeOnVictims = new TreeSet<>(Comparator.comparing(Waiter::ticket));

    /** Under backfill, the heads of the classes that wait for others to end. */
    private final NavigableSet<Waiter> blocked = new TreeSet<>(Waiter.ORDER);

    private final OrderRules rules;
    private final IntSupplier numbers;
    private int parked;

    PendingIndex(OrderRules rules, IntSupplier numbers) {
        this.rules = rules;
        this.numbers = numbers;
    }

    @Nullable
    Waiter firstBlocked() {
        return blocked.isEmpty() ? null : blocked.first();
    }

    boolean isEmpty() {
        return classes.isEmpty();
    }

    Stream<EquivalenceClass> classes() {
        return classes.values().stream();
    }

    int parked() {
        return parked;
    }

    int parked(Key localQueue) {
        return classes.values().stream()
                .filter(group -> group.wake != null)
                .mapToInt(group -> group.sizes.getOrDefault(localQueue, 0))
                .sum();
    }

    void add(Waiter waiter, boolean allowed) {
        EquivalenceClass group = classes.computeIfAbsent(
                EquivalenceClass.Shape.of(waiter, allowed, rules),
                shape -> new EquivalenceClass(shape, numbers.getAsInt()));
        waiter.equivalenceClass = group;
        if (!group.members.isEmpty() && Waiter.ORDER.compare(group.head(), waiter) < 0) {
            group.add(waiter);
            parked += group.wake == null ? 0 : 1;
            return;
        }
        change(group, () -> {
            group.add(waiter);
            // An older workload may evict newer ones that the refused head could not.
            if (group.wake != null && group.wake.contingent()) {
                group.wake = null;
            }
        });
    }

    void remove(Waiter waiter) {
        EquivalenceClass group = requireNonNull(waiter.equivalenceClass);
        change(group, () -> group.remove(waiter));
        if (group.members.isEmpty()) {
            classes.remove(group.shape);
        }
        waiter.equivalenceClass = null;
    }

    @Nullable
    Waiter head(QuotaNode quota) {
        Waiter first = readyHeads.isEmpty() ? null : readyHeads.first();
        for (Map.Entry<Pair, RankedTree<Need>> entry : needs.entrySet()) {
            Need met =
                    entry.getValue().firstWithin(quota.account(entry.getKey()).available());
            if (met != null && (first == null || Waiter.ORDER.compare(met.head, first) < 0)) {
                first = met.head;
            }
        }
        return first;
    }

    /** Null unless amounts and victims are all that its classes wait for. */
    @Nullable
    Shortfall shortfall() {
        if (!readyHeads.isEmpty() || !wakeOnAnyChange.isEmpty()) {
            return null;
        }
        var least = new TreeMap<Pair, Long>();
        needs.forEach((pair, tree) -> {
            if (tree.size() > 0) {
                least.put(pair, tree.lowestCost());
            }
        });
        return new Shortfall(
                least,
                wakeOnVictims.isEmpty()
                        ? Long.MIN_VALUE
                        : wakeOnVictims.first().ticket().priority());
    }

    void park(EquivalenceClass group, Wake wake) {
        change(group, () -> group.wake = wake);
    }

    void wakeAll() {
        classes.values().forEach(this::wake);
    }

    void wakeContingent(long lowestWithVictims) {
        List.copyOf(wakeOnAnyChange).forEach(this::wake);
        while (!wakeOnVictims.isEmpty() && wakeOnVictims.first().ticket().priority() >= lowestWithVictims) {
            wake(requireNonNull(wakeOnVictims.first().equivalenceClass));
        }
    }

    private void wake(EquivalenceClass group) {
        change(group, () -> group.wake = null);
    }

    private void change(EquivalenceClass group, Runnable change) {
        index(group, false);
        change.run();
        index(group, true);
    }

    private void index(EquivalenceClass group, boolean present) {
        if (group.members.isEmpty()) {
            return;
        }
        Waiter head = group.head();
        Wake wake = group.wake;
        if (wake == null) {
            setMembership(readyHeads, head, present);
            return;
        }
        parked += present ? group.members.size() : -group.members.size();
        if (rules.backfill() != OrderRules.Backfill.NONE && head.place.tier() != Rank.Tier.RESERVED) {
            setMembership(blocked, head, present && group.refusal != null && group.refusal.wantsRoom());
        }
        if (wake.trigger() == Wake.Trigger.ANY_CHANGE) {
            setMembership(wakeOnAnyChange, group, present);
        } else if (wake.trigger() == Wake.Trigger.POSSIBLE_VICTIMS) {
            setMembership(wakeOnVictims, head, present);
        }
        wake.needs().forEach((pair, amount) -> {
            RankedTree<Need> tree = needs.getOrDefault(pair, NO_NEEDS);
            var need = new Need(head, amount);
            needs.put(pair, present ? tree.with(need) : tree.without(need));
        });
    }

    private static <T> void setMembership(Set<T> set, T item, boolean present) {
        if (present) {
            set.add(item);
        } else {
            set.remove(item);
        }
    }
}
