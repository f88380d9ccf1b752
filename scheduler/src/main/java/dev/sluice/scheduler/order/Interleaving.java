package dev.sluice.scheduler.order;

import dev.sluice.scheduler.order.internal.Rank;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;

/** Several sorted runs of tickets, read as one sorted list without being merged. */
final class Interleaving {
    /** One tier of a tree, which lies between two of its ranks. */
    record Run(RankedTree<Ticket> tree, Rank.Tier tier, int from, int to) {
        /** Those that are not empty. A tree that is not {@code ranked} is a single one. */
        static List<Run> of(RankedTree<Ticket> tree, boolean ranked) {
            if (!ranked) {
                return List.of(new Run(tree, Rank.Tier.RISING, 0, tree.size()));
            }
            var runs = new ArrayList<Run>();
            int from = 0;
            for (Rank.Tier tier : Rank.Tier.values()) {
                int to = tree.countWhile(ticket -> ticket.tier().compareTo(tier) <= 0);
                if (to > from) {
                    runs.add(new Run(tree, tier, from, to));
                }
                from = to;
            }
            return runs;
        }

        int size() {
            return to - from;
        }

        List<Ticket> slice(int skip, int limit) {
            return tree.slice(from + skip, Math.min(limit, size() - skip));
        }
    }

    private final List<Run> runs;
    private final Comparator<Ticket> order;

    Interleaving(List<Run> runs, Comparator<Ticket> order) {
        this.runs = runs;
        this.order = order;
    }

    int size() {
        return runs.stream().mapToInt(Run::size).sum();
    }

    int rank(Ticket ticket) {
        return runs.stream().mapToInt(run -> rankIn(run, ticket)).sum();
    }

    private int rankIn(Run run, Ticket ticket) {
        return run.tree.countWhile(other -> other.tier() == run.tier
                        ? order.compare(other, ticket) < 0
                        : other.tier().compareTo(run.tier) < 0)
                - run.from;
    }

    /** The tickets are in order. */
    int[] ranks(List<Ticket> tickets) {
        int[] ranks = new int[tickets.size()];
        if (!tickets.isEmpty() && tickets.get(0).standing().rank() != null) {
            Arrays.setAll(ranks, i -> rank(tickets.get(i)));
            return ranks;
        }
        for (Run run : runs) {
            int[] inTree = run.tree.ranks(tickets);
            Arrays.setAll(ranks, i -> ranks[i] + inTree[i]);
        }
        return ranks;
    }

    List<Ticket> slice(int from, int limit) {
        if (from >= size() || limit <= 0) {
            return List.of();
        }
        if (runs.size() == 1) {
            return runs.get(0).slice(from, limit);
        }
        int[] skips = split(from);
        return IntStream.range(0, skips.length)
                .boxed()
                .flatMap(i -> runs.get(i).slice(skips[i], limit).stream())
                .sorted(order)
                .limit(limit)
                .toList();
    }

    /** How many of the first {@code count} tickets each run has. Each step halves the widest range that is left. */
    private int[] split(int count) {
        int[] low = new int[runs.size()];
        int[] high = runs.stream().mapToInt(Run::size).toArray();
        while (IntStream.of(low).sum() < count) {
            int widest = 0;
            for (int i = 1; i < low.length; i++) {
                widest = high[i] - low[i] > high[widest] - low[widest] ? i : widest;
            }
            Ticket pivot = runs.get(widest)
                    .slice((low[widest] + high[widest]) >>> 1, 1)
                    .get(0);
            int[] before = runs.stream().mapToInt(run -> rankIn(run, pivot)).toArray();
            if (IntStream.of(before).sum() < count) {
                before[widest]++;
                low = before;
            } else {
                high = before;
            }
        }
        return low;
    }
}
