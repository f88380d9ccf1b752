package dev.sluice.scheduler.topology.internal.index;

import static java.util.Objects.requireNonNull;

import dev.sluice.scheduler.topology.Host;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/**
 * How many pods of one shape each domain of a tree has room for. It is counted once, and from then on each changed leaf
 * corrects only the domains above it.
 *
 * <p>For pods of 4 CPUs, a rack whose two nodes have 6 and 9 CPUs free has room for 1 + 2. When a pod of 3 CPUs leaves
 * the first node, that node, its rack and the root each gain one, and no other count is touched.
 */
public final class CapacityIndex {
    private record Need(String exclusion, int resource, long amount) {}

    public final Shape shape;
    final int slot;
    private final Tree tree;
    private final List<Need> worker;
    private final List<Need> leader;
    private final List<Domain> changed = new ArrayList<>();

    /** The useful domains of each level that a search has started at, in least-free order. */
    private final Map<Integer, NavigableSet<DomainCapacity>> ranks = new HashMap<>();

    private final Map<String, Integer> excludedNodes = new HashMap<>();

    CapacityIndex(Tree tree, Shape shape, int slot, ToIntFunction<String> numbering) {
        this.tree = tree;
        this.shape = shape;
        this.slot = slot;
        worker = needs(shape.worker(), numbering);
        leader = shape.leader() == null ? List.of() : needs(shape.leader(), numbering);
        count(tree.root);
    }

    private static List<Need> needs(Shape.Pod pod, ToIntFunction<String> numbering) {
        return new TreeMap<>(pod.size())
                .entrySet().stream()
                        .map(entry -> new Need(
                                "resource \"" + entry.getKey() + "\"",
                                numbering.applyAsInt(entry.getKey()),
                                entry.getValue()))
                        .toList();
    }

    public DomainCapacity of(Domain domain) {
        DomainCapacity capacity = slot < domain.capacities.length ? domain.capacities[slot] : null;
        return capacity == null ? newCapacity(domain) : capacity;
    }

    private DomainCapacity newCapacity(Domain domain) {
        if (slot >= domain.capacities.length) {
            domain.capacities = Arrays.copyOf(domain.capacities, slot + 1);
        }
        var capacity = new DomainCapacity(domain);
        domain.capacities[slot] = capacity;
        return capacity;
    }

    private DomainCapacity count(Domain domain) {
        DomainCapacity capacity = newCapacity(domain);
        if (domain.level == tree.lowest()) {
            domain.unseen &= ~(1 << slot);
            measure(capacity);
        }
        for (Domain child : domain.children.values()) {
            DomainCapacity below = count(child);
            capacity.pods += below.offer;
            capacity.slices += below.slices;
            capacity.leaderCost = Math.min(capacity.leaderCost, below.leaderCost);
        }
        derive(capacity);
        return capacity;
    }

    /** Returns how many changes are waiting. */
    int note(Domain leaf) {
        changed.add(leaf);
        return changed.size();
    }

    void catchUp() {
        changed.forEach(this::recount);
        changed.clear();
    }

    private void recount(Domain leaf) {
        leaf.unseen &= ~(1 << slot);
        long morePods = 0;
        long moreSlices = 0;
        long oldCost = 0;
        long newCost = 0;
        for (Domain domain = leaf; domain != null; domain = domain.parent) {
            DomainCapacity capacity = of(domain);
            NavigableSet<DomainCapacity> rank = ranks.get(domain.level);
            if (rank != null && capacity.isOfUse()) {
                rank.remove(capacity);
            }
            long offer = capacity.offer;
            long slices = capacity.slices;
            long cost = capacity.leaderCost;
            if (domain.level == tree.lowest()) {
                measure(capacity);
            } else {
                capacity.pods += morePods;
                capacity.slices += moreSlices;
                capacity.leaderCost =
                        newCost > oldCost && oldCost == cost ? leastLeaderCost(domain) : Math.min(cost, newCost);
            }
            derive(capacity);
            if (rank != null && capacity.isOfUse()) {
                rank.add(capacity);
            }
            morePods = capacity.offer - offer;
            moreSlices = capacity.slices - slices;
            oldCost = cost;
            newCost = capacity.leaderCost;
        }
    }

    private long leastLeaderCost(Domain domain) {
        long least = DomainCapacity.CANNOT_LEAD;
        for (Domain child : domain.children.values()) {
            least = Math.min(least, of(child).leaderCost);
        }
        return least;
    }

    private void derive(DomainCapacity capacity) {
        int level = capacity.domain.level;
        capacity.appraisal = null;
        capacity.offer = capacity.pods - capacity.pods % shape.unitAt(level);
        Shape.Layer job = shape.exclusive();
        if (job != null && job.level() == level) {
            capacity.offer =
                    capacity.pods >= job.size() && (shape.bare() || capacity.domain.jobSetPods == 0) ? job.size() : 0;
        }
        if (level >= shape.sliceLevel()) {
            capacity.slices = capacity.offer / shape.sliceSize();
        }
    }

    private void measure(DomainCapacity capacity) {
        Domain leaf = capacity.domain;
        long[] free = shape.bare() ? leaf.bare : leaf.free;
        String exclusion = leaf.nodes == 0 ? null : objection(shape.worker(), leaf);
        boolean open = leaf.nodes > 0 && exclusion == null;
        capacity.pods = open ? fitting(free) : 0;
        capacity.leaderCost = DomainCapacity.CANNOT_LEAD;
        if (open && shape.leader() != null && objection(shape.leader(), leaf) == null) {
            capacity.leaderCost = costOfLeader(free);
        }
        if (open && capacity.pods == 0) {
            exclusion = lacking(worker, free);
        }
        if (open && leaf.pool != null) {
            exclusion = measureNodes(capacity, leaf.pool.rooms(shape.bare()), exclusion);
        }
        if (capacity.exclusion != null) {
            excludedNodes.merge(capacity.exclusion, -1, Integer::sum);
        }
        capacity.exclusion = exclusion;
        if (exclusion != null) {
            excludedNodes.merge(exclusion, 1, Integer::sum);
        }
    }

    /** How many fewer workers fit once the leader has taken its part. */
    private long costOfLeader(long[] free) {
        if (lacking(leader, free) != null) {
            return DomainCapacity.CANNOT_LEAD;
        }
        long[] rest = free.clone();
        leader.forEach(need -> rest[need.resource] -= need.amount);
        return fitting(free) - fitting(rest);
    }

    /** Lowers what a pool's sums allow to what its nodes have room for, one by one. Returns what rules it out, if anything. */
    private @Nullable String measureNodes(DomainCapacity capacity, List<NodePool.Room> rooms, @Nullable String bySums) {
        long pods = 0;
        long leaderCost = DomainCapacity.CANNOT_LEAD;
        String exclusion = bySums;
        for (NodePool.Room room : rooms) {
            String objection = objection(shape.worker(), room.host);
            pods += objection == null ? fitting(room.amounts) : 0;
            if (exclusion == null) {
                exclusion = objection != null ? objection : lacking(worker, room.amounts);
            }
            if (capacity.canLead()
                    && objection(requireNonNull(shape.leader()), room.host) == null
                    && lacking(leader, room.amounts) == null) {
                leaderCost = Math.min(leaderCost, objection == null ? costOfLeader(room.amounts) : 0);
            }
        }
        long besideLeader = Math.min(capacity.pods - capacity.leaderCost, pods - leaderCost);
        capacity.pods = Math.min(capacity.pods, pods);
        capacity.leaderCost = leaderCost == DomainCapacity.CANNOT_LEAD ? leaderCost : capacity.pods - besideLeader;
        return capacity.pods == 0 ? exclusion : null;
    }

    private static @Nullable String objection(Shape.Pod pod, Host host) {
        return pod.placement().objectionToNode(host.name(), host.labels(), host.taints());
    }

    private @Nullable String objection(Shape.Pod pod, Domain leaf) {
        if (pod.shunsExclusive() && !shape.bare() && leaf.isInExclusiveDomain()) {
            return "another Job's exclusive domain";
        }
        Host host = leaf.host;
        return host != null ? objection(pod, host) : pod.placement().objectionToPool(tree.levels(), leaf.path);
    }

    private long fitting(long[] free) {
        long pods = Integer.MAX_VALUE;
        for (Need need : worker) {
            pods = Math.min(pods, need.resource < free.length ? free[need.resource] / need.amount : 0);
        }
        return Math.max(0, pods);
    }

    private static @Nullable String lacking(List<Need> needs, long[] free) {
        for (Need need : needs) {
            if (need.resource >= free.length || free[need.resource] < need.amount) {
                return need.exclusion;
            }
        }
        return null;
    }

    /** The useful domains of a level within the scope, in least-free order. The caller must not change the set. */
    public NavigableSet<DomainCapacity> ranked(Domain scope, int level) {
        return scope.parent == null ? ranks.computeIfAbsent(level, absent -> rank(scope, level)) : rank(scope, level);
    }

    private NavigableSet<DomainCapacity> rank(Domain scope, int level) {
        var rank = new TreeSet<>(DomainCapacity.LEAST_FREE);
        scope.forEachAt(level, domain -> {
            if (of(domain).isOfUse()) {
                rank.add(of(domain));
            }
        });
        return rank;
    }

    public List<DomainCapacity> children(DomainCapacity capacity) {
        var capacities = new ArrayList<DomainCapacity>(capacity.domain.children.size());
        for (Domain child : capacity.domain.children.values()) {
            DomainCapacity below = of(child);
            if (below.pods > 0 || below.canLead()) {
                capacities.add(below);
            }
        }
        return capacities;
    }

    /** How many leaves each cause rules out. */
    public SortedMap<String, Integer> exclusions() {
        var counts = new TreeMap<>(excludedNodes);
        counts.values().removeIf(count -> count == 0);
        return counts;
    }
}
