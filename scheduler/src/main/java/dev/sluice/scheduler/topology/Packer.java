package dev.sluice.scheduler.topology;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.kueue.Layout;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.NavigableSet;
import org.jspecify.annotations.Nullable;

/** Chooses domains for some slices, and walks down from them to the leaves. */
final class Packer {
    private final Gauge gauge;
    private final Shape shape;
    private final int lowest;
    private final boolean bestFit;

    Packer(Gauge gauge, int lowest, boolean bestFit) {
        this.gauge = gauge;
        this.lowest = lowest;
        this.bestFit = bestFit;
        shape = gauge.shape;
    }

    /** The pods of each leaf, or null if there is no room. */
    @Nullable
    List<Portion> pack(Domain scope, Layout.Mode mode, int start, long slices) {
        List<Portion> chosen = choose(scope, mode, start, slices);
        if (chosen == null) {
            return null;
        }
        // Only the set of parents counts, not what each was given.
        while (chosen.get(0).cell().domain.level < shape.sliceLevel()) {
            var pool = new ArrayList<Cell>();
            chosen.forEach(portion -> pool.addAll(gauge.children(portion.cell())));
            chosen = fill(sorted(pool), slices, shape.leader() != null);
        }
        return toLeaves(chosen);
    }

    private @Nullable List<Portion> choose(Domain scope, Layout.Mode mode, int start, long slices) {
        Cell whole = gauge.of(scope);
        if (room(whole) < slices) {
            return null;
        }
        int top = Math.max(0, scope.level);
        for (int level = Math.max(start, top); ; level--) {
            NavigableSet<Cell> ranked = gauge.ranked(scope, level);
            Cell single = tightest(ranked, slices);
            if (single != null) {
                return List.of(new Portion(single, slices, shape.leader() != null));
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
    long room(Cell cell) {
        return shape.leader() == null ? cell.slices : cell.besideLeader();
    }

    private @Nullable Cell tightest(NavigableSet<Cell> ranked, long slices) {
        var probe = new Cell(ranked.first().domain);
        probe.slices = slices;
        probe.pods = -1;
        return shape.leader() == null
                ? ranked.ceiling(probe)
                : tightestLeader(ranked.tailSet(probe), slices, Cell.BY_PATH);
    }

    private static @Nullable Cell tightestLeader(Collection<Cell> cells, long workers, Comparator<Cell> ties) {
        return cells.stream()
                .filter(cell -> cell.besideLeader() >= workers)
                .min(Comparator.comparingLong(Cell::besideLeader).thenComparing(ties))
                .orElse(null);
    }

    private List<Portion> spread(NavigableSet<Cell> ranked, Cell whole, long slices) {
        Collection<Cell> order = bestFit ? sorted(new ArrayList<>(ranked)) : ranked;
        if (shape.leader() == null) {
            return fill(order, slices, false);
        }
        return fillAfter(
                ranked.stream()
                        .filter(cell -> leavesRoom(cell, whole.slices, slices))
                        .min(Cell.BEST_LEADER)
                        .orElseThrow(),
                order,
                slices);
    }

    private static boolean leavesRoom(Cell leader, long total, long workers) {
        return leader.canLead() && total - leader.leaderCost >= workers;
    }

    private List<Cell> sorted(List<Cell> cells) {
        cells.sort(ordinaryOrder());
        return cells;
    }

    private Comparator<Cell> ordinaryOrder() {
        return bestFit ? Cell.BEST_FIT : Cell.LEAST_FREE;
    }

    /** The domains have room for it all. */
    private List<Portion> fill(Collection<Cell> order, long slices, boolean withLeader) {
        if (withLeader) {
            long total = order.stream().mapToLong(cell -> cell.slices).sum();
            Cell first = order.stream()
                    .filter(cell -> leavesRoom(cell, total, slices))
                    .findFirst()
                    .orElseThrow();
            return first.besideLeader() < slices
                    ? fillAfter(first, order, slices)
                    : List.of(
                            new Portion(requireNonNull(tightestLeader(order, slices, ordinaryOrder())), slices, true));
        }
        var portions = new ArrayList<Portion>();
        long rest = slices;
        for (Iterator<Cell> cells = order.iterator(); rest > 0; ) {
            Cell next = cells.next();
            while (bestFit && next.slices > rest && cells.hasNext()) {
                Cell later = cells.next();
                if (later.slices < rest) {
                    break;
                }
                next = later.slices < next.slices ? later : next;
            }
            if (next.slices > 0) {
                portions.add(new Portion(next, Math.min(next.slices, rest), false));
                rest -= next.slices;
            }
        }
        return portions;
    }

    private List<Portion> fillAfter(Cell leader, Collection<Cell> order, long slices) {
        List<Portion> portions = fill(
                order.stream().filter(cell -> !cell.equals(leader)).toList(), slices - leader.besideLeader(), false);
        portions.add(new Portion(leader, leader.besideLeader(), true));
        return portions;
    }

    /** Each domain keeps its amount, and divides it among its own children. */
    List<Portion> toLeaves(List<Portion> portions) {
        var leaves = new ArrayList<Portion>();
        for (Portion portion : portions) {
            if (portion.cell().domain.level < shape.sliceLevel()) {
                leaves.addAll(
                        toLeaves(fill(sorted(gauge.children(portion.cell())), portion.amount(), portion.leads())));
            } else {
                divide(new Portion(portion.cell(), portion.amount() * shape.sliceSize(), portion.leads()), leaves);
            }
        }
        return leaves;
    }

    private void divide(Portion pods, List<Portion> leaves) {
        if (pods.cell().domain.level == lowest) {
            leaves.add(pods);
            return;
        }
        List<Cell> children = gauge.children(pods.cell());
        children.sort(Cell::bySize);
        long rest = pods.amount();
        for (Cell child : children) {
            long taken = Math.min(rest, child.offer);
            if (taken > 0) {
                divide(new Portion(child, taken, false), leaves);
                rest -= taken;
            }
        }
    }
}
