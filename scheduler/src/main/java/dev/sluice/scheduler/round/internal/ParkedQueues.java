package dev.sluice.scheduler.round.internal;

import dev.sluice.scheduler.order.RankedTree;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.order.internal.Shortfall;
import dev.sluice.scheduler.preemption.Preemptor;
import dev.sluice.scheduler.queue.CohortTree;
import dev.sluice.scheduler.queue.QueueState;
import dev.sluice.scheduler.quota.Account;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.quota.QuotaNode;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The queues of one cohort tree whose workloads can only start by borrowing, and can evict nobody. They are indexed by
 * how much their cohort must have free, so a round finds the first that could use it without visiting the rest.
 * Whether a queue is parked depends on its own state alone, so a forecast's copy of the engine parks the same ones.
 */
public final class ParkedQueues {
    /** {@code first} goes before any head that the queue can offer. */
    private record Entry(QueueState queue, Ticket first, Borrowers among, long needed) {}

    private static final RankedTree<Entry> NO_ENTRIES = RankedTree.empty(
            Comparator.comparing(Entry::first).thenComparing(entry -> entry.queue.name()), Entry::needed);

    /** Those that wait for one pair of one cohort. */
    private static final class Borrowers {
        final Account cohort;
        RankedTree<Entry> entries = NO_ENTRIES;
        long toldHeadroom;

        Borrowers(Account cohort) {
            this.cohort = cohort;
            toldHeadroom = cohort.headroom();
        }

        @Nullable
        Entry first() {
            return entries.firstWithin(cohort.available());
        }
    }

    private final Set<QueueState> unparked = new TreeSet<>(Comparator.comparing(QueueState::name));
    private final Map<QueueState, List<Entry>> parked = new HashMap<>();
    private final Map<Account, Borrowers> byAccount = new LinkedHashMap<>();

    public ParkedQueues(CohortTree tree) {
        unparked.addAll(tree.queues());
    }

    /** Call this for every queue whose workloads or usage have changed. */
    public void unpark(QueueState queue) {
        List<Entry> entries = parked.remove(queue);
        if (entries != null) {
            entries.forEach(entry -> entry.among.entries = entry.among.entries.without(entry));
        }
        unparked.add(queue);
    }

    /** In order of name. */
    public List<QueueState> unparked() {
        return List.copyOf(unparked);
    }

    /** Parks those that can be, and forgets those in which nothing waits. */
    public void park() {
        unparked.removeIf(queue -> !queue.activity().active() || queue.line().size() == 0 || park(queue));
    }

    private boolean park(QueueState queue) {
        QuotaNode cohort = queue.node().parent();
        Shortfall shortfall =
                cohort == null || queue.claim() != null ? null : queue.line().shortfall();
        if (cohort == null || shortfall == null || !canOnlyBorrow(queue, shortfall)) {
            return false;
        }
        Ticket first = queue.line().lineup().all().slice(0, 1).get(0);
        var entries = new ArrayList<Entry>();
        shortfall.least().forEach((pair, amount) -> {
            Borrowers among = byAccount.computeIfAbsent(cohort.account(pair), Borrowers::new);
            var entry =
                    new Entry(queue, first, among, queue.node().account(pair).neededFromParent(amount));
            among.entries = among.entries.with(entry);
            entries.add(entry);
        });
        parked.put(queue, entries);
        return true;
    }

    private static boolean canOnlyBorrow(QueueState queue, Shortfall shortfall) {
        for (Map.Entry<Pair, Long> need : shortfall.least().entrySet()) {
            if (queue.node().account(need.getKey()).holds(need.getValue())) {
                return false;
            }
        }
        return shortfall.highestPreemptor() == Long.MIN_VALUE
                || Preemptor.evictsNobodyToBorrow(queue, shortfall.highestPreemptor());
    }

    /** No parked queue's workload goes before this and has what it lacked. Null if none has that. */
    public @Nullable Ticket firstWithRoom() {
        Ticket first = null;
        for (Borrowers borrowers : byAccount.values()) {
            Entry entry = borrowers.first();
            if (entry != null && (first == null || entry.first.compareTo(first) < 0)) {
                first = entry.first;
            }
        }
        return first;
    }

    /** Unparks the first queues that have what they lacked, at most so many for each pair of each cohort. */
    public List<QueueState> unparkFirst(int most) {
        var queues = new ArrayList<QueueState>();
        for (Borrowers borrowers : byAccount.values()) {
            for (int i = 0; i < most; i++) {
                Entry entry = borrowers.first();
                if (entry == null) {
                    break;
                }
                unpark(entry.queue);
                queues.add(entry.queue);
            }
        }
        return queues;
    }

    /** Names the parked queues that lack another amount than they did at the last call. */
    public void forEachWithNewShortfall(Consumer<QueueState> action) {
        for (Borrowers borrowers : byAccount.values()) {
            long headroom = borrowers.cohort.headroom();
            if (headroom != borrowers.toldHeadroom) {
                borrowers.toldHeadroom = headroom;
                borrowers.entries.slice(0, Integer.MAX_VALUE).forEach(entry -> action.accept(entry.queue));
            }
        }
    }
}
