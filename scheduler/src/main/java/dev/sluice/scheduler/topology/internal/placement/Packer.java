package dev.sluice.scheduler.topology.internal.placement;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.kueue.Layout;
import dev.sluice.scheduler.topology.internal.index.CapacityIndex;
import dev.sluice.scheduler.topology.internal.index.Domain;
import dev.sluice.scheduler.topology.internal.index.DomainCapacity;
import dev.sluice.scheduler.topology.internal.index.Shape;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.NavigableSet;
import org.jspecify.annotations.Nullable;

/** Chooses domains for some slices, and walks down from them to the leaves. */
public final class Packer {
    private final CapacityIndex capacityIndex;
    private final Shape shape;
    private final int lowest;
    private final boolean bestFit;

    public Packer(CapacityIndex capacityIndex, int lowest, boolean bestFit) {
        this.capacityIndex = capacityIndex;
        this.lowest = lowest;
        this.bestFit = bestFit;
        shape = capacityIndex.shape;
    }

    /** The pods of each leaf, or null if there is no room. */
    @Nullable
    public List<DomainAllocation> pack(Domain scope, Layout.Mode mode, int start, long slices) {
        List<DomainAllocation> chosen = choose(scope, mode, start, slices);
        if (chosen == null) {
            return null;
        }
        // Only the set of parents counts, not what each was given.
        while (chosen.get(0).capacity().domain.level < shape.sliceLevel()) {
            var pool = new ArrayList<DomainCapacity>();
            chosen.forEach(allocation -> pool.addAll(capacityIndex.children(allocation.capacity())));
            chosen = fill(sorted(pool), slices, shape.leader() != null);
        }
        return toLeaves(chosen);
    }

    private @Nullable List<DomainAllocation> choose(Domain scope, Layout.Mode mode, int start, long slices) {
        DomainCapacity whole = capacityIndex.of(scope);
        if (room(whole) < slices) {
            return null;
        }
        int top = Math.max(0, scope.level);
        for (int level = Math.max(start, top); ; level--) {
            NavigableSet<DomainCapacity> ranked = capacityIndex.ranked(scope, level);
            DomainCapacity single = tightest(ranked, slices);
            if (single != null) {
                return List.of(new DomainAllocation(single, slices, shape.leader() != null));
            }
            if (mode == Layout.Mode.REQUIRED) {
                return null;
            }
            if (mode != Layout.Mode.PREFERRED || level == top) {
                return spread(ranked, whole, slices);
            }
        }
    }

    /** The slices that fit, beside the leader if there is one. */
    public long room(DomainCapacity capacity) {
        return shape.leader() == null ? capacity.slices : capacity.besideLeader();
    }

    private @Nullable DomainCapacity tightest(NavigableSet<DomainCapacity> ranked, long slices) {
        var probe = new DomainCapacity(ranked.first().domain);
        probe.slices = slices;
        probe.pods = -1;
        return shape.leader() == null
                ? ranked.ceiling(probe)
                : tightestLeader(ranked.tailSet(probe), slices, DomainCapacity.BY_PATH);
    }

    private static @Nullable DomainCapacity tightestLeader(
            Collection<DomainCapacity> capacities, long workers, Comparator<DomainCapacity> ties) {
        return capacities.stream()
                .filter(capacity -> capacity.besideLeader() >= workers)
                .min(Comparator.comparingLong(DomainCapacity::besideLeader).thenComparing(ties))
                .orElse(null);
    }

    private List<DomainAllocation> spread(NavigableSet<DomainCapacity> ranked, DomainCapacity whole, long slices) {
        Collection<DomainCapacity> order = bestFit ? sorted(new ArrayList<>(ranked)) : ranked;
        if (shape.leader() == null) {
            return fill(order, slices, false);
        }
        return fillAfter(
                ranked.stream()
                        .filter(capacity -> leavesRoom(capacity, whole.slices, slices))
                        .min(DomainCapacity.BEST_LEADER)
                        .orElseThrow(),
                order,
                slices);
    }

    private static boolean leavesRoom(DomainCapacity leader, long total, long workers) {
        return leader.canLead() && total - leader.leaderCost >= workers;
    }

    private List<DomainCapacity> sorted(List<DomainCapacity> capacities) {
        capacities.sort(ordinaryOrder());
        return capacities;
    }

    private Comparator<DomainCapacity> ordinaryOrder() {
        return bestFit ? DomainCapacity.BEST_FIT : DomainCapacity.LEAST_FREE;
    }

    /** The domains have room for it all. */
    private List<DomainAllocation> fill(Collection<DomainCapacity> order, long slices, boolean withLeader) {
        if (withLeader) {
            long total = order.stream().mapToLong(capacity -> capacity.slices).sum();
            DomainCapacity first = order.stream()
                    .filter(capacity -> leavesRoom(capacity, total, slices))
                    .findFirst()
                    .orElseThrow();
            return first.besideLeader() < slices
                    ? fillAfter(first, order, slices)
                    : List.of(new DomainAllocation(
                            requireNonNull(tightestLeader(order, slices, ordinaryOrder())), slices, true));
        }
        var allocations = new ArrayList<DomainAllocation>();
        long rest = slices;
        for (Iterator<DomainCapacity> capacities = order.iterator(); rest > 0; ) {
            DomainCapacity next = capacities.next();
            while (bestFit && next.slices > rest && capacities.hasNext()) {
                DomainCapacity later = capacities.next();
                if (later.slices < rest) {
                    break;
                }
                next = later.slices < next.slices ? later : next;
            }
            if (next.slices > 0) {
                allocations.add(new DomainAllocation(next, Math.min(next.slices, rest), false));
                rest -= next.slices;
            }
        }
        return allocations;
    }

    private List<DomainAllocation> fillAfter(DomainCapacity leader, Collection<DomainCapacity> order, long slices) {
        List<DomainAllocation> allocations = fill(
                order.stream().filter(capacity -> !capacity.equals(leader)).toList(),
                slices - leader.besideLeader(),
                false);
        allocations.add(new DomainAllocation(leader, leader.besideLeader(), true));
        return allocations;
    }

    /** Each domain keeps its amount, and divides it among its own children. */
    public List<DomainAllocation> toLeaves(List<DomainAllocation> allocations) {
        var leaves = new ArrayList<DomainAllocation>();
        for (DomainAllocation allocation : allocations) {
            if (allocation.capacity().domain.level < shape.sliceLevel()) {
                leaves.addAll(toLeaves(fill(
                        sorted(capacityIndex.children(allocation.capacity())),
                        allocation.amount(),
                        allocation.leads())));
            } else {
                divide(
                        new DomainAllocation(
                                allocation.capacity(), allocation.amount() * shape.sliceSize(), allocation.leads()),
                        leaves);
            }
        }
        return leaves;
    }

    private void divide(DomainAllocation pods, List<DomainAllocation> leaves) {
        if (pods.capacity().domain.level == lowest) {
            leaves.add(pods);
            return;
        }
        List<DomainCapacity> children = capacityIndex.children(pods.capacity());
        children.sort(DomainCapacity::bySize);
        long rest = pods.amount();
        for (DomainCapacity child : children) {
            long taken = Math.min(rest, child.offer);
            if (taken > 0) {
                divide(new DomainAllocation(child, taken, false), leaves);
                rest -= taken;
            }
        }
    }
}
