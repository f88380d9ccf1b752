package dev.sluice.scheduler.order;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.order.internal.OrderRules;
import dev.sluice.scheduler.order.internal.Rank;
import dev.sluice.scheduler.order.internal.RunPredictor;
import dev.sluice.scheduler.order.internal.Shortfall;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.quota.QuotaNode;
import dev.sluice.scheduler.request.Demand;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.pcollections.HashTreePMap;
import org.pcollections.IntTreePMap;
import org.pcollections.PMap;
import org.pcollections.TreePMap;

/** The pending queue. The waiting workloads of one ClusterQueue. */
public final class Line {
    /** Waking for each change of the order would make a long forecast slow. In between, any other event applies them. */
    private static final long ALARM_MICROS = 60_000_000;

    /** Each tier has an index, and so has each LocalQueue if they are ordered by usage. Time and scores then move no workload. */
    private record Lane(@Nullable Key localQueue, Rank.Tier tier) {
        static final Lane ONLY = new Lane(null, Rank.Tier.RISING);
    }

    private final OrderRules rules;

    /** Null in a queue that goes by priority and time alone, which then pays nothing for the others. */
    private final @Nullable Ranking ranking;

    private final Map<Lane, PendingIndex> pendingIndexes = new LinkedHashMap<>();

    private final PendingIndex pinnedIndex;
    private PMap<Integer, Refusal> refusals = IntTreePMap.empty();
    private TreePMap<Key, Refusal> ownRefusals = TreePMap.empty();
    private int shapes;
    private @Nullable Waiter reserved;
    private RankedTree<Ticket> all = Lineup.NO_TICKETS;
    private TreePMap<Key, Lineup.Local> locals = TreePMap.empty();
    private PMap<Key, Ticket> ranked = HashTreePMap.empty();
    private @Nullable Waiter pinned;

    public Line(boolean byUsage) {
        this(byUsage, false);
    }

    public Line(boolean byUsage, boolean backfill) {
        this(OrderRules.plain(byUsage, backfill));
    }

    public Line(OrderRules rules) {
        this.rules = rules;
        ranking = rules.ranks() ? new Ranking(rules) : null;
        pinnedIndex = newIndex();
    }

    private PendingIndex newIndex() {
        return new PendingIndex(rules, () -> ++shapes);
    }

    public OrderRules rules() {
        return rules;
    }

    public boolean backfills() {
        return rules.backfill() != OrderRules.Backfill.NONE;
    }

    public boolean byUsage() {
        return rules.byUsage();
    }

    public int size() {
        return all.size() + (pinned == null ? 0 : 1);
    }

    public int parked() {
        return pinnedIndex.parked()
                + pendingIndexes.values().stream()
                        .mapToInt(PendingIndex::parked)
                        .sum();
    }

    public int parked(Key localQueue) {
        return pinnedIndex.parked(localQueue)
                + pendingIndexes.values().stream()
                        .mapToInt(pendingIndex -> pendingIndex.parked(localQueue))
                        .sum();
    }

    /** Workloads of one shape. */
    public record ShapeCount(Demand demand, int workloads, boolean parked) {}

    public List<ShapeCount> shapes() {
        return Stream.concat(Stream.of(pinnedIndex), pendingIndexes.values().stream())
                .flatMap(PendingIndex::classes)
                .map(group -> new ShapeCount(group.shape.demand(), group.members.size(), group.wake != null))
                .toList();
    }

    public Lineup lineup() {
        return lineup(null, Map.of());
    }

    public Lineup lineup(@Nullable Refusal ofAll, Map<Pair, Long> available) {
        return new Lineup(
                pinned == null ? null : listed(pinned),
                all,
                locals,
                byUsage(),
                new Reasons(ofAll, refusals, ownRefusals, available),
                ranked,
                agingSteps());
    }

    private static Ticket listed(Waiter waiter) {
        return waiter.place.shaped(requireNonNull(waiter.equivalenceClass).number);
    }

    public void add(Waiter waiter, boolean allowed) {
        waiter.place = waiter.ticket();
        if (ranking != null) {
            ranking.add(waiter);
        }
        pendingIndexes.computeIfAbsent(laneKey(waiter), key -> newIndex()).add(waiter, allowed);
        Ticket listed = listed(waiter);
        list(listed, tickets -> tickets.with(listed));
        if (ranking != null) {
            ranked = ranked.plus(listed.key(), listed);
        }
    }

    private long agingSteps() {
        return ranking == null ? 0 : ranking.steps();
    }

    /** Returns whether the order may have changed. */
    public boolean advanceTo(Instant now) {
        long steps = agingSteps();
        return ranking != null
                && (rerank(ranking.advanceTo(now)) || (steps != ranking.steps() && ranking.hasOvertaking()));
    }

    /** When {@link #advanceTo} should be called, if the order can keep a workload that fits from starting. */
    public Optional<Instant> nextChange() {
        long micros = ranking == null ? Long.MAX_VALUE : ranking.nextChangeMicros();
        return micros > Long.MAX_VALUE - ALARM_MICROS
                ? Optional.empty()
                : Optional.of(Instant.EPOCH.plus(
                        (micros + ALARM_MICROS - 1) / ALARM_MICROS * ALARM_MICROS, ChronoUnit.MICROS));
    }

    public RunPredictor predictor() {
        return ranking == null ? RunPredictor.NONE : ranking.predictor();
    }

    /** Returns whether the order has changed. */
    public boolean predictBy(RunPredictor predictor) {
        return ranking != null && rerank(ranking.predictBy(predictor));
    }

    private boolean rerank(List<Waiter> waiters) {
        waiters.forEach(this::addAgain);
        return !waiters.isEmpty();
    }

    private void addAgain(Waiter waiter) {
        boolean allowed = waiter.allowed();
        remove(waiter);
        add(waiter, allowed);
    }

    public void remove(Waiter waiter) {
        PendingIndex pendingIndex = pendingIndexOf(waiter);
        EquivalenceClass group = requireNonNull(waiter.equivalenceClass);
        pendingIndex.remove(waiter);
        refusals = group.members.isEmpty() ? refusals.minus(group.number) : refusals;
        ownRefusals = waiter.ownRefusal == null
                ? ownRefusals
                : ownRefusals.minus(waiter.ticket().key());
        if (isPinned(waiter)) {
            pinned = null;
            return;
        }
        if (pendingIndex.isEmpty()) {
            pendingIndexes.remove(laneKey(waiter));
        }
        list(waiter.place, tickets -> tickets.without(waiter.place));
        if (ranking != null) {
            ranking.remove(waiter);
            ranked = ranked.minus(waiter.ticket().key());
        }
    }

    private void list(Ticket ticket, UnaryOperator<RankedTree<Ticket>> change) {
        all = change.apply(all);
        Lineup.Local local = local(ticket.localQueue());
        setLocal(ticket.localQueue(), new Lineup.Local(change.apply(local.tickets()), local.score()));
    }

    public void setScore(Key localQueue, double score) {
        setLocal(localQueue, new Lineup.Local(local(localQueue).tickets(), byUsage() ? score : 0));
    }

    private Lineup.Local local(Key localQueue) {
        return locals.getOrDefault(localQueue, Lineup.Local.EMPTY);
    }

    private void setLocal(Key key, Lineup.Local local) {
        locals = local.tickets().size() == 0 && local.score() == 0 ? locals.minus(key) : locals.plus(key, local);
    }

    public boolean isPinned(Waiter waiter) {
        return waiter.equals(pinned);
    }

    /** Puts a preemptor first until it leaves or another is pinned, so that nobody in its queue takes its room. */
    public void pin(Waiter waiter) {
        if (pinned != null) {
            addAgain(pinned);
        }
        boolean allowed = waiter.allowed();
        remove(waiter);
        pinned = waiter;
        pinnedIndex.add(waiter, allowed);
    }

    /** The first workload that is worth trying at the queue's present usage. */
    public @Nullable Waiter head(QuotaNode quota) {
        Waiter first = pinnedIndex.head(quota);
        if (first != null) {
            return first;
        }
        for (PendingIndex pendingIndex : pendingIndexes.values()) {
            Waiter head = pendingIndex.head(quota);
            if (head != null && (first == null || goesBefore(head, first))) {
                first = head;
            }
        }
        return first;
    }

    /** Null unless it goes by priority and time alone, and all its workloads are parked for amounts or victims. */
    public @Nullable Shortfall shortfall() {
        PendingIndex only = pinned == null && rules.equals(OrderRules.USUAL) ? pendingIndexes.get(Lane.ONLY) : null;
        return only == null ? null : only.shortfall();
    }

    private @Nullable Waiter firstBlocked() {
        Waiter first = backfills() ? pinnedIndex.firstBlocked() : null;
        if (!backfills() || first != null) {
            return first;
        }
        for (PendingIndex pendingIndex : pendingIndexes.values()) {
            Waiter blocked = pendingIndex.firstBlocked();
            if (blocked != null && (first == null || goesBefore(blocked, first))) {
                first = blocked;
            }
        }
        return first;
    }

    /** The workload that has the backfill reservation, if it stands before this one. */
    public @Nullable Waiter blockedBefore(Waiter waiter) {
        Waiter first = firstBlocked();
        return first == null
                        || first.equals(waiter)
                        || isPinned(waiter)
                        || !(isPinned(first) || goesBefore(first, waiter))
                ? null
                : first;
    }

    /** Whether the reservation has just passed to this workload. */
    public boolean takesReservation(Waiter waiter) {
        boolean takes = waiter.equals(firstBlocked()) && !waiter.equals(reserved);
        reserved = takes ? waiter : reserved;
        return takes;
    }

    /** Records a refusal that leaves the workload in line, and returns whether it is news. */
    public boolean delay(Waiter waiter, Refusal refusal) {
        ownRefusals = ownRefusals.plus(waiter.ticket().key(), refusal);
        return waiter.delay(refusal);
    }

    private boolean goesBefore(Waiter a, Waiter b) {
        int byBand = Double.compare(bandOf(a.place), bandOf(b.place));
        return (byBand != 0 ? byBand : Ticket.orderAt(agingSteps()).compare(a.place, b.place)) < 0;
    }

    private double bandOf(Ticket ticket) {
        return Lineup.bandOf(ticket.tier(), local(ticket.localQueue()).score());
    }

    /**
     * Sets the workload and its look-alikes aside, and returns those that should be told. All are told of a new
     * reason, but only the head of a new amount: each telling is a write to the API server.
     */
    public Collection<Waiter> park(Waiter waiter, Refusal refusal, Wake wake) {
        EquivalenceClass group = requireNonNull(waiter.equivalenceClass);
        boolean newReason = group.refusal == null || group.refusal.reason() != refusal.reason();
        boolean newMessage = !waiter.refusal().equals(Optional.of(refusal));
        group.refusal = refusal;
        refusals = refusals.plus(group.number, refusal);
        ownRefusals = ownRefusals.minus(waiter.ticket().key());
        waiter.ownRefusal = null;
        pendingIndexOf(waiter).park(group, wake);
        if (newReason) {
            return Collections.unmodifiableSet(group.members);
        }
        return newMessage ? List.of(waiter) : List.of();
    }

    /** Parks and pins the same workloads in another line, which finds its own by name. It may run on any thread. */
    public BiConsumer<Line, Function<Key, @Nullable Waiter>> copier() {
        record Parked(Key head, Refusal refusal, Wake wake) {}
        Key first = pinned == null ? null : pinned.ticket().key();
        List<Parked> all = Stream.concat(Stream.of(pinnedIndex), pendingIndexes.values().stream())
                .flatMap(PendingIndex::classes)
                .filter(group -> group.wake != null)
                .map(group -> new Parked(
                        group.head().ticket().key(), requireNonNull(group.refusal), requireNonNull(group.wake)))
                .toList();
        return (copy, waiters) -> {
            Optional.ofNullable(first).map(waiters).ifPresent(copy::pin);
            all.forEach(parked -> Optional.ofNullable(waiters.apply(parked.head))
                    .ifPresent(head -> copy.park(head, parked.refusal, parked.wake)));
        };
    }

    public void wakeAll() {
        pinnedIndex.wakeAll();
        pendingIndexes.values().forEach(PendingIndex::wakeAll);
    }

    /** For when usage has moved. Below the given priority, a workload can have no victims. */
    public void wakeContingent(long lowestWithVictims) {
        pinnedIndex.wakeContingent(lowestWithVictims);
        pendingIndexes.values().forEach(pendingIndex -> pendingIndex.wakeContingent(lowestWithVictims));
    }

    private PendingIndex pendingIndexOf(Waiter waiter) {
        return isPinned(waiter) ? pinnedIndex : requireNonNull(pendingIndexes.get(laneKey(waiter)));
    }

    private Lane laneKey(Waiter waiter) {
        return ranking == null && !byUsage()
                ? Lane.ONLY
                : new Lane(byUsage() ? waiter.ticket().localQueue() : null, waiter.place.tier());
    }
}
