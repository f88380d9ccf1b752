package dev.sluice.scheduler.preemption;

import dev.sluice.api.kueue.PreemptionPolicy;
import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.queue.Alarms;
import dev.sluice.scheduler.queue.LocalQueueState;
import dev.sluice.scheduler.queue.Policy;
import dev.sluice.scheduler.queue.QueueState;
import dev.sluice.scheduler.queue.Queues;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.quota.Account;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.quota.QuotaNode;
import dev.sluice.scheduler.quota.Trial;
import dev.sluice.scheduler.quota.Usage;
import dev.sluice.scheduler.topology.Booking;
import dev.sluice.scheduler.topology.Gangs;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Searches for victims on behalf of one workload. Every search leaves the books as it found them. */
public final class Preemptor {
    private final Ticket ticket;
    private final QueueState queue;
    private final Policy policy;
    private final Queues queues;
    private final Alarms alarms;
    private boolean harmless;
    private final SortedSet<Key> stuck = new TreeSet<>();

    public Preemptor(Ticket ticket, QueueState queue, Policy policy, Queues queues, Alarms alarms) {
        this.ticket = ticket;
        this.queue = queue;
        this.policy = policy;
        this.queues = queues;
        this.alarms = alarms;
    }

    /** Makes it find no victims, for asking whether the workload fits as things are. */
    public Preemptor harmless() {
        harmless = true;
        return this;
    }

    /** A bound that is cheap to find: no workload of this queue with a lower priority has any candidate. */
    public static long lowestPriorityWithVictims(QueueState queue) {
        PreemptionPolicy rules = queue.spec().preemption();
        Set<QueueState> borrowers = queue.tree().borrowers();
        if (rules.reclaimWithinCohort() != PreemptionPolicy.Reclaim.Never
                && borrowers.size() > (borrowers.contains(queue) ? 1 : 0)) {
            return Long.MIN_VALUE;
        }
        return lowestPriorityWithOwnVictims(queue);
    }

    private static long lowestPriorityWithOwnVictims(QueueState queue) {
        PreemptionPolicy rules = queue.spec().preemption();
        if (rules.withinClusterQueue() == PreemptionPolicy.Within.Never
                || queue.reservations().isEmpty()) {
            return Long.MAX_VALUE;
        }
        long lowest = queue.reservations().iterator().next().ticket().priority();
        return rules.withinClusterQueue() == PreemptionPolicy.Within.LowerPriority ? lowest + 1 : lowest;
    }

    /**
     * Whether a workload of this priority has no victims, whatever the other queues run, for as long as its queue's own
     * quota does not hold it. This is not so under fair sharing.
     */
    public static boolean evictsNobodyToBorrow(QueueState queue, long priority) {
        PreemptionPolicy rules = queue.spec().preemption();
        QuotaNode cohort = queue.node().parent();
        // A cohort that has a parent can reclaim its own quota for a queue that borrows within it.
        boolean mayReclaim = rules.reclaimWithinCohort() != PreemptionPolicy.Reclaim.Never
                && cohort != null
                && (rules.evictsWhileBorrowing() || cohort.parent() != null);
        return !mayReclaim && priority < lowestPriorityWithOwnVictims(queue);
    }

    /** Whether the policies let a workload of this queue evict anyone for an amount that is not available. */
    public boolean mayEvictFor(Account account, long amount) {
        PreemptionPolicy rules = queue.spec().preemption();
        return amount <= account.nominal()
                || account.lender(amount).parent() != null
                || rules.evictsWhileBorrowing()
                || (policy.fairSharing() != null && rules.reclaimWithinCohort() != PreemptionPolicy.Reclaim.Never);
    }

    /**
     * The workloads whose eviction makes the request fit, or none if no permitted set does.
     *
     * @param contested the pairs in which the request does not fit now
     * @param gone workloads whose usage the caller has already taken off the books
     */
    public List<Victim> victims(Usage request, Set<Pair> contested, Set<Key> gone) {
        return victims(request, contested, gone, Gangs.NONE);
    }

    /** The same for a workload that must also be placed. Whatever it uses of its gangs' flavors is contested. */
    public List<Victim> victims(Usage request, Set<Pair> contested, Set<Key> gone, Gangs gangs) {
        if (harmless || !queue.spec().preemption().evictsAnyone()) {
            return List.of();
        }
        // This spares a list of all that the cohort's borrowers run.
        if (policy.fairSharing() == null
                && !queue.node().holdsWithoutBorrowing(request, request.pairs())
                && evictsNobodyToBorrow(queue, ticket.priority())) {
            return List.of();
        }
        Search search = search(request, contested, gangs);
        List<Victim> candidates = candidates(search, gone);
        if (candidates.isEmpty()) {
            return candidates;
        }
        return policy.fairSharing() == null
                ? new ClassicPreemption(search).choose(candidates)
                : new FairPreemption(search, policy.fairSharing()).choose(candidates);
    }

    private Search search(Usage request, Set<Pair> lacking, Gangs gangs) {
        Set<Pair> contested = gangs.isEmpty()
                ? lacking
                : request.pairs().stream()
                        .filter(pair -> lacking.contains(pair) || gangs.usesFlavor(pair.flavor()))
                        .collect(Collectors.toCollection(TreeSet::new));
        return new Search(ticket, queue, request, contested, this::victimOrder, gangs);
    }

    /**
     * For a workload that has its quota and lacks only nodes: the fewest of lower priority that make it placeable,
     * beside those that are leaving anyway. None if no permitted set does.
     */
    public List<Victim> fewestVictims(Usage held, Gangs gangs, Predicate<Booking> near, BooleanSupplier placeable) {
        Search search = search(held, Set.of(), gangs);
        boolean borrows = queue.node().isOverInAny(search.contested());
        Map<Boolean, List<Victim>> byLeaving = search.sort(candidates(search, Set.of()), search::isOwn).stream()
                .filter(victim -> victim.reservation().bookings().stream().anyMatch(near))
                .filter(victim -> victim.alreadyEvicted()
                        || (victim.reservation().ticket().priority() < ticket.priority()
                                && (search.isOwn(victim) || !borrows)))
                .collect(Collectors.partitioningBy(Victim::alreadyEvicted));
        List<Victim> leaving = byLeaving.getOrDefault(true, List.of());
        try (var trial = new Trial()) {
            leaving.forEach(victim -> victim.free(trial));
            if (!leaving.isEmpty() && placeable.getAsBoolean()) {
                return leaving;
            }
            List<Victim> more = new FewestVictims(search, placeable).choose(byLeaving.getOrDefault(false, List.of()));
            return more.isEmpty()
                    ? more
                    : Stream.concat(leaving.stream(), more.stream()).toList();
        }
    }

    /** Evicted workloads that the searches passed over because they have not stopped in time. */
    public Set<Key> stuck() {
        return Collections.unmodifiableSet(stuck);
    }

    private List<Victim> candidates(Search search, Set<Key> gone) {
        PreemptionPolicy rules = queue.spec().preemption();
        var candidates = new ArrayList<Victim>();
        var owners = new LinkedHashSet<>(List.of(queue));
        if (rules.reclaimWithinCohort() != PreemptionPolicy.Reclaim.Never) {
            // A search in the middle of a round also sees bookings, which can put any queue over its quota.
            owners.addAll(
                    gone.isEmpty() ? queue.tree().borrowers() : queue.tree().queues());
        }
        for (QueueState other : owners) {
            boolean own = other.equals(queue);
            if (!other.activity().active()
                    || (own
                            ? rules.withinClusterQueue() == PreemptionPolicy.Within.Never
                            : !other.node().isOverInAny(search.contested()))) {
                continue;
            }
            boolean anyPriority = !own && rules.reclaimWithinCohort() == PreemptionPolicy.Reclaim.Any;
            boolean newerEquals =
                    own && rules.withinClusterQueue() == PreemptionPolicy.Within.LowerOrNewerEqualPriority;
            for (Reservation held : other.reservations()) {
                int rank = Integer.compare(held.ticket().priority(), ticket.priority());
                if (!anyPriority && (rank > 0 || (rank == 0 && !newerEquals))) {
                    break;
                }
                boolean permitted = anyPriority || rank < 0 || held.ticket().queuedAtMicros() > ticket.queuedAtMicros();
                if (permitted
                        && !gone.contains(held.key())
                        && usesAny(held, search.contested())
                        && canYield(held, other)) {
                    candidates.add(new Victim(
                            held, other, own ? Victim.Reason.InClusterQueue : Victim.Reason.InCohortReclamation));
                }
            }
        }
        return candidates;
    }

    private static boolean usesAny(Reservation held, Set<Pair> pairs) {
        for (Pair pair : pairs) {
            if (held.usage().get(pair) > 0) {
                return true;
            }
        }
        return false;
    }

    private boolean canYield(Reservation held, QueueState owner) {
        if (owner.isInReservation(held.ticket())) {
            return false;
        }
        if (held.evictedAt() != null) {
            boolean overdue = alarms.reached(held.evictedAt().plus(held.stopsWithin()), queue);
            if (overdue) {
                stuck.add(held.key());
            }
            return !overdue;
        }
        if (!held.preemptible() || queue.tree().wouldRepeat(ticket.key(), held.key())) {
            return false;
        }
        Duration protection = owner.settings().minRuntime();
        return held.admittedAt() == null
                || protection.isZero()
                || alarms.reached(held.admittedAt().plus(protection), queue);
    }

    /** Within one queue that shares by usage, the LocalQueue that has had the most gives way first. */
    private List<Victim> victimOrder(List<Victim> candidates) {
        var sorted = new ArrayList<>(candidates);
        sorted.sort(Comparator.comparing(Victim::reservation, Reservation.VICTIM_ORDER));
        // Scores do not compare between queues, so each queue's candidates are reordered within the places they hold.
        var byScore = new HashMap<QueueState, Iterator<Victim>>();
        return sorted.stream()
                .map(victim -> victim.queue().line().byUsage()
                        ? byScore.computeIfAbsent(victim.queue(), owner -> byScore(sorted, owner))
                                .next()
                        : victim)
                .toList();
    }

    private Iterator<Victim> byScore(List<Victim> sorted, QueueState owner) {
        return sorted.stream()
                .filter(victim -> victim.queue().equals(owner))
                .sorted(Comparator.comparingDouble(victim -> -scoreOf(victim)))
                .iterator();
    }

    private double scoreOf(Victim victim) {
        LocalQueueState local =
                queues.findLocalQueue(victim.reservation().ticket().localQueue());
        return local == null ? 0 : local.pastUsage().score();
    }
}
