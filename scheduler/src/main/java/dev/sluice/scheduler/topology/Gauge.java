package dev.sluice.scheduler.topology;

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
 * The room that a tree has for one shape. It is counted once, and from then on each changed leaf corrects only the
 * domains above it.
 */
final class Gauge {
    private record Need(String exclusion, int resource, long amount) {}

    final Shape shape;
    final int slot;
    private final Tree tree;
    private final List<Need> worker;
    private final List<Need> leader;
    private final List<Domain> changed = new ArrayList<>();

    /** The useful domains of each level that a search has started at, in least-free order. */
    private final Map<Integer, NavigableSet<Cell>> ranks = new HashMap<>();

    private final Map<String, Integer> excludedNodes = new HashMap<>();

    Gauge(Tree tree, Shape shape, int slot, ToIntFunction<String> numbering) {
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

    Cell of(Domain domain) {
        Cell cell = slot < domain.cells.length ? domain.cells[slot] : null;
        return cell == null ? newCell(domain) : cell;
    }

    private Cell newCell(Domain domain) {
        if (slot >= domain.cells.length) {
            domain.cells = Arrays.copyOf(domain.cells, slot + 1);
        }
        var cell = new Cell(domain);
        domain.cells[slot] = cell;
        return cell;
    }

    private Cell count(Domain domain) {
        Cell cell = newCell(domain);
        if (domain.level == tree.lowest()) {
            domain.unseen &= ~(1 << slot);
            measure(cell);
        }
        for (Domain child : domain.children.values()) {
            Cell below = count(child);
            cell.pods += below.offer;
            cell.slices += below.slices;
            cell.leaderCost = Math.min(cell.leaderCost, below.leaderCost);
        }
        derive(cell);
        return cell;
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
            Cell cell = of(domain);
            NavigableSet<Cell> rank = ranks.get(domain.level);
            if (rank != null && cell.isOfUse()) {
                rank.remove(cell);
            }
            long offer = cell.offer;
            long slices = cell.slices;
            long cost = cell.leaderCost;
            if (domain.level == tree.lowest()) {
                measure(cell);
            } else {
                cell.pods += morePods;
                cell.slices += moreSlices;
                cell.leaderCost =
                        newCost > oldCost && oldCost == cost ? leastLeaderCost(domain) : Math.min(cost, newCost);
            }
            derive(cell);
            if (rank != null && cell.isOfUse()) {
                rank.add(cell);
            }
            morePods = cell.offer - offer;
            moreSlices = cell.slices - slices;
            oldCost = cost;
            newCost = cell.leaderCost;
        }
    }

    private long leastLeaderCost(Domain domain) {
        long least = Cell.CANNOT_LEAD;
        for (Domain child : domain.children.values()) {
            least = Math.min(least, of(child).leaderCost);
        }
        return least;
    }

    private void derive(Cell cell) {
        int level = cell.domain.level;
        cell.appraisal = null;
        cell.offer = cell.pods - cell.pods % shape.unitAt(level);
        Shape.Layer job = shape.exclusive();
        if (job != null && job.level() == level) {
            cell.offer = cell.pods >= job.size() && (shape.bare() || cell.domain.jobSetPods == 0) ? job.size() : 0;
        }
        if (level >= shape.sliceLevel()) {
            cell.slices = cell.offer / shape.sliceSize();
        }
    }

    private void measure(Cell cell) {
        Domain leaf = cell.domain;
        long[] free = shape.bare() ? leaf.bare : leaf.free;
        String exclusion = leaf.nodes == 0 ? null : objection(shape.worker(), leaf);
        boolean open = leaf.nodes > 0 && exclusion == null;
        cell.pods = open ? fitting(free) : 0;
        cell.leaderCost = Cell.CANNOT_LEAD;
        if (open
                && shape.leader() != null
                && objection(shape.leader(), leaf) == null
                && lacking(leader, free) == null) {
            long[] rest = free.clone();
            leader.forEach(need -> rest[need.resource] -= need.amount);
            cell.leaderCost = cell.pods - fitting(rest);
        }
        if (open && cell.pods == 0) {
            exclusion = lacking(worker, free);
        }
        if (cell.exclusion != null) {
            excludedNodes.merge(cell.exclusion, -1, Integer::sum);
        }
        cell.exclusion = exclusion;
        if (exclusion != null) {
            excludedNodes.merge(exclusion, 1, Integer::sum);
        }
    }

    private @Nullable String objection(Shape.Pod pod, Domain leaf) {
        if (pod.shunsExclusive() && !shape.bare() && leaf.isInExclusiveDomain()) {
            return "another Job's exclusive domain";
        }
        Host host = leaf.host;
        return host != null
                ? pod.placement().objectionToNode(host.name(), host.labels(), host.taints())
                : pod.placement().objectionToPool(tree.levels(), leaf.path);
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
    NavigableSet<Cell> ranked(Domain scope, int level) {
        return scope.parent == null ? ranks.computeIfAbsent(level, absent -> rank(scope, level)) : rank(scope, level);
    }

    private NavigableSet<Cell> rank(Domain scope, int level) {
        var rank = new TreeSet<>(Cell.LEAST_FREE);
        scope.forEachAt(level, domain -> {
            if (of(domain).isOfUse()) {
                rank.add(of(domain));
            }
        });
        return rank;
    }

    List<Cell> children(Cell cell) {
        var cells = new ArrayList<Cell>(cell.domain.children.size());
        for (Domain child : cell.domain.children.values()) {
            Cell below = of(child);
            if (below.pods > 0 || below.canLead()) {
                cells.add(below);
            }
        }
        return cells;
    }

    /** How many leaves each cause rules out. */
    SortedMap<String, Integer> exclusions() {
        var counts = new TreeMap<>(excludedNodes);
        counts.values().removeIf(count -> count == 0);
        return counts;
    }
}
