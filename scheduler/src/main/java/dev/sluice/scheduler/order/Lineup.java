package dev.sluice.scheduler.order;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.order.internal.Rank;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * A queue snapshot. One queue's order at one moment. It is immutable, so any thread may read it.
 *
 * @param ranked each listed ticket by its workload, if the queue goes by more than priority and time
 * @param agingSteps how many have passed since the epoch
 */
public record Lineup(
        @Nullable Ticket pinned,
        RankedTree<Ticket> all,
        Map<Key, Local> locals,
        boolean byUsage,
        Reasons reasons,
        Map<Key, Ticket> ranked,
        long agingSteps) {
    public Lineup(
            @Nullable Ticket pinned, RankedTree<Ticket> all, Map<Key, Local> locals, boolean byUsage, Reasons reasons) {
        this(pinned, all, locals, byUsage, reasons, Map.of(), 0);
    }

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
        int offset = pinned != null && pinned.key().equals(ticket.key())
                ? 0
                : positionInLocalQueue(ranked.getOrDefault(ticket.key(), ticket));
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
        for (Interleaving band : bands().values()) {
            tickets.addAll(band.slice(skip, limit - tickets.size()));
            skip = Math.max(0, skip - band.size());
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
        double score = locals.getOrDefault(localQueue, Local.EMPTY).score;
        NavigableMap<Double, Interleaving> bands = bands();
        List<Ticket> slice = inOrder(localQueue).slice(Math.max(0, offset - pinnedIn(localQueue)), limit - page.size());
        int members = (int) slice.stream()
                .takeWhile(ticket -> ticket.tier() == Rank.Tier.RESERVED)
                .count();
        for (List<Ticket> tickets : List.of(slice.subList(0, members), slice.subList(members, slice.size()))) {
            if (!tickets.isEmpty()) {
                double band = bandOf(tickets.get(0).tier(), score);
                int ahead = (pinned == null ? 0 : 1)
                        + bands.headMap(band).values().stream()
                                .mapToInt(Interleaving::size)
                                .sum();
                int[] ranks = requireNonNull(bands.get(band)).ranks(tickets);
                for (int i = 0; i < ranks.length; i++) {
                    page.add(new Position(tickets.get(i), ahead + ranks[i], offset + page.size()));
                }
            }
        }
        return page;
    }

    private int pinnedIn(Key localQueue) {
        return pinned != null && pinned.localQueue().equals(localQueue) ? 1 : 0;
    }

    private int positionInLocalQueue(Ticket ticket) {
        Key key = ticket.localQueue();
        return ticket.equals(pinned) ? 0 : pinnedIn(key) + inOrder(key).rank(ticket);
    }

    private Interleaving inOrder(Key localQueue) {
        return new Interleaving(
                Interleaving.Run.of(locals.getOrDefault(localQueue, Local.EMPTY).tickets, !ranked.isEmpty()),
                Ticket.orderAt(agingSteps));
    }

    /** Those that join a reservation go first, whatever their LocalQueue has used. */
    static double bandOf(Rank.Tier tier, double score) {
        return tier == Rank.Tier.RESERVED ? Double.NEGATIVE_INFINITY : score;
    }

    /** By score. The tickets of equal score interleave. */
    private NavigableMap<Double, Interleaving> bands() {
        var runs = new HashMap<Double, List<Interleaving.Run>>();
        for (Local local : byUsage ? locals.values() : List.of(new Local(all, 0))) {
            Interleaving.Run.of(local.tickets, !ranked.isEmpty())
                    .forEach(run -> runs.computeIfAbsent(bandOf(run.tier(), local.score), absent -> new ArrayList<>())
                            .add(run));
        }
        var bands = new TreeMap<Double, Interleaving>();
        runs.forEach((score, band) -> bands.put(score, new Interleaving(band, Ticket.orderAt(agingSteps))));
        return bands;
    }
}
