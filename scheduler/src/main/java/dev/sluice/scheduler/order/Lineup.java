package dev.sluice.scheduler.order;

import dev.sluice.api.meta.Key;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A queue snapshot. One queue's order at one moment. It is immutable, so any thread may read it. */
public record Lineup(
        @Nullable Ticket pinned, RankedTree<Ticket> all, Map<Key, Local> locals, boolean byUsage, Reasons reasons) {
    public Lineup(@Nullable Ticket pinned, RankedTree<Ticket> all, Map<Key, Local> locals, boolean byUsage) {
        this(pinned, all, locals, byUsage, Reasons.NONE);
    }

    static final RankedTree<Ticket> NO_TICKETS = RankedTree.empty(Comparator.<Ticket>naturalOrder());

    /** One LocalQueue's workloads, less the pinned one. A lower score goes first. */
    public record Local(RankedTree<Ticket> tickets, double score) {
        static final Local EMPTY = new Local(NO_TICKETS, 0);
    }

    /** Positions start at 0. */
    public record Position(Ticket ticket, int inClusterQueue, int inLocalQueue) {}

    public int size() {
        return all.size() + (pinned == null ? 0 : 1);
    }

    public int size(Key localQueue) {
        return locals.getOrDefault(localQueue, Local.EMPTY).tickets.size() + pinnedIn(localQueue);
    }

    /** Empty if the workload does not wait here. */
    public Optional<Position> positionOf(Ticket ticket) {
        int offset = pinned != null && pinned.key().equals(ticket.key()) ? 0 : positionInLocalQueue(ticket);
        return page(ticket.localQueue(), offset, 1).stream()
                .filter(position -> position.ticket.key().equals(ticket.key()))
                .findFirst();
    }

    public List<Position> page(int offset, int limit) {
        var tickets = new ArrayList<Ticket>();
        if (pinned != null && offset == 0 && limit > 0) {
            tickets.add(pinned);
        }
        int skip = Math.max(0, offset - (pinned == null ? 0 : 1));
        for (List<RankedTree<Ticket>> band : bands().values()) {
            int size = band.stream().mapToInt(RankedTree::size).sum();
            if (skip < size && tickets.size() < limit) {
                tickets.addAll(slice(band, skip, limit - tickets.size()));
            }
            skip = Math.max(0, skip - size);
        }
        var next = new HashMap<Key, Integer>();
        var page = new ArrayList<Position>(tickets.size());
        for (Ticket ticket : tickets) {
            Integer known = next.get(ticket.localQueue());
            int inLocalQueue = known != null ? known : positionInLocalQueue(ticket);
            next.put(ticket.localQueue(), inLocalQueue + 1);
            page.add(new Position(ticket, offset + page.size(), inLocalQueue));
        }
        return page;
    }

    /** The offset counts this LocalQueue's workloads alone. */
    public List<Position> page(Key localQueue, int offset, int limit) {
        var page = new ArrayList<Position>();
        if (pinned != null && pinnedIn(localQueue) == 1 && offset == 0 && limit > 0) {
            page.add(new Position(pinned, 0, 0));
        }
        Local local = locals.getOrDefault(localQueue, Local.EMPTY);
        NavigableMap<Double, List<RankedTree<Ticket>>> bands = bands();
        int ahead = (pinned == null ? 0 : 1)
                + bands.headMap(local.score).values().stream()
                        .flatMap(List::stream)
                        .mapToInt(RankedTree::size)
                        .sum();
        List<RankedTree<Ticket>> band = bands.getOrDefault(local.score, List.of());
        List<Ticket> tickets = local.tickets.slice(Math.max(0, offset - pinnedIn(localQueue)), limit - page.size());
        int[] ranks = new int[tickets.size()];
        for (RankedTree<Ticket> tree : band) {
            int[] inTree = tree.ranks(tickets);
            Arrays.setAll(ranks, i -> ranks[i] + inTree[i]);
        }
        for (int i = 0; i < ranks.length; i++) {
            page.add(new Position(tickets.get(i), ahead + ranks[i], offset + page.size()));
        }
        return page;
    }

    private int pinnedIn(Key localQueue) {
        return pinned != null && pinned.localQueue().equals(localQueue) ? 1 : 0;
    }

    private int positionInLocalQueue(Ticket ticket) {
        Key key = ticket.localQueue();
        return ticket.equals(pinned)
                ? 0
                : pinnedIn(key) + locals.getOrDefault(key, Local.EMPTY).tickets.rank(ticket);
    }

    /** The trees by score. Those of equal score interleave. */
    private NavigableMap<Double, List<RankedTree<Ticket>>> bands() {
        var bands = new TreeMap<Double, List<RankedTree<Ticket>>>();
        if (byUsage) {
            locals.values()
                    .forEach(local -> bands.computeIfAbsent(local.score, score -> new ArrayList<>())
                            .add(local.tickets));
        } else {
            bands.put(0.0, List.of(all));
        }
        return bands;
    }

    private static int rank(List<RankedTree<Ticket>> band, Ticket ticket) {
        int rank = 0;
        for (RankedTree<Ticket> tree : band) {
            rank += tree.rank(ticket);
        }
        return rank;
    }

    private List<Ticket> slice(List<RankedTree<Ticket>> band, int from, int limit) {
        if (band.size() == 1) {
            return band.get(0).slice(from, limit);
        }
        // Every ticket is in the tree of all, and rank in the band grows along it, so bisecting it finds the start.
        int low = 0;
        int high = all.size() - 1;
        while (low < high) {
            int middle = (low + high) >>> 1;
            if (rank(band, all.slice(middle, 1).get(0)) < from) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        Ticket start = all.slice(low, 1).get(0);
        return band.stream()
                .flatMap(tree -> tree.slice(tree.rank(start), limit).stream())
                .sorted()
                .limit(limit)
                .toList();
    }
}
