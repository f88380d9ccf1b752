package dev.sluice.scheduler.internal.policy;

import dev.sluice.api.internal.policy.Budget;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.scheduler.order.Refusal;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.queue.Alarms;
import dev.sluice.scheduler.queue.Changes;
import dev.sluice.scheduler.queue.LocalQueueState;
import dev.sluice.scheduler.queue.QueueState;
import dev.sluice.scheduler.queue.Queues;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.queue.Workloads;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.quota.Usage;
import dev.sluice.scheduler.request.Demand;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Every budget's account, and what follows from one that is spent. */
final class Budgets {
    private final Queues queues;
    private final Workloads workloads;
    private final Changes changes;
    private final Alarms alarms;
    private final Map<String, BudgetAccount> accounts = new TreeMap<>();
    private final Map<String, List<BudgetAccount>> byClusterQueue = new HashMap<>();
    private final Map<String, BudgetUsage> restored = new TreeMap<>();
    private final Set<BudgetAccount> toReview = new LinkedHashSet<>();
    private final Map<BudgetAccount, Instant> nextChanges = new LinkedHashMap<>();
    private final Set<String> toReport = new TreeSet<>();

    /** The spent resources of each budget that lowers priorities. */
    private Map<List<Object>, Set<String>> demoting = Map.of();

    Budgets(Queues queues, Workloads workloads, Changes changes, Alarms alarms) {
        this.queues = queues;
        this.workloads = workloads;
        this.changes = changes;
        this.alarms = alarms;
    }

    void restore(String name, BudgetUsage usage) {
        restored.put(name, usage);
    }

    boolean hasWork() {
        return !restored.isEmpty();
    }

    private Stream<BudgetAccount> over(String clusterQueue, Ticket ticket) {
        return byClusterQueue.getOrDefault(clusterQueue, List.of()).stream().filter(account -> account.counts(ticket));
    }

    void count(Reservation held, int sign) {
        over(held.clusterQueue(), held.ticket()).forEach(account -> {
            account.count(held, sign, alarms.now());
            toReview.add(account);
        });
    }

    /** Works out when the accounts that have had admissions or ends will next change. */
    void plan() {
        toReview.forEach(account -> {
            nextChanges.put(account, account.nextChange());
            toReport.add(account.name);
        });
    }

    /** With {@code reconfigured}, every account is opened anew, since its queues may be others. */
    void update(boolean reconfigured, List<Eviction> evictions) {
        Instant now = alarms.now();
        boolean changed = reconfigured || !restored.isEmpty();
        if (changed) {
            reopen(reconfigured, now);
        }
        nextChanges.forEach((account, at) -> {
            if (!at.isAfter(now)) {
                toReview.add(account);
                // A reset can make a workload affordable without any resource having been spent.
                account.queues.forEach(changes::wake);
            }
        });
        for (BudgetAccount account : List.copyOf(toReview)) {
            if (account.review(now)) {
                changed = true;
                account.queues.forEach(changes::wake);
            }
            if (account.spec.enforcement() == Budget.Enforcement.Stop
                    && !account.spentResources().isEmpty()) {
                account.holders()
                        .forEach(held -> account.spentAmong(held.usage())
                                .ifPresent(resource -> evictions.add(
                                        new Eviction(held, Eviction.BUDGET_EXHAUSTED, account.saySpent(resource)))));
            }
        }
        plan();
        toReview.clear();
        if (changed) {
            followDemotions();
        }
    }

    private void reopen(boolean all, Instant now) {
        Map<String, Budget.Spec> specs = queues.catalog().budgets();
        accounts.keySet().retainAll(specs.keySet());
        specs.forEach((name, spec) -> {
            BudgetAccount old = accounts.get(name);
            if (all || restored.containsKey(name)) {
                BudgetUsage known = restored.getOrDefault(
                        name, old == null ? new BudgetUsage(Map.of(), now, Set.of()) : old.usageAt(now));
                // New limits are judged afresh.
                boolean edited = old != null && !old.spec.equals(spec);
                var account = new BudgetAccount(
                        name,
                        spec,
                        queues.under(spec),
                        edited ? new BudgetUsage(known.hours(), known.at(), Set.of()) : known,
                        now);
                accounts.put(name, account);
                toReview.add(account);
                account.queues.forEach(changes::wake);
            }
        });
        restored.clear();
        Set<BudgetAccount> open = Set.copyOf(accounts.values());
        toReview.retainAll(open);
        nextChanges.keySet().retainAll(open);
        byClusterQueue.clear();
        accounts.values()
                .forEach(account -> account.queues.forEach(queue -> byClusterQueue
                        .computeIfAbsent(queue.name(), absent -> new ArrayList<>())
                        .add(account)));
    }

    /** The one scan of all workloads, made only when such a budget is spent or renewed. */
    private void followDemotions() {
        var now = new HashMap<List<Object>, Set<String>>();
        accounts.values().stream()
                .filter(account -> account.spec.enforcement() == Budget.Enforcement.LowestPriority
                        && !account.spentResources().isEmpty())
                .forEach(account -> now.put(List.of(account.spec, account.queues), account.spentResources()));
        if (!now.equals(demoting)) {
            demoting = now;
            List.copyOf(workloads.waiters())
                    .forEach(waiter -> workloads.enqueue(ticketOf(waiter.ticket(), waiter.demand()), waiter.demand()));
            List.copyOf(workloads.reservations()).forEach(held -> workloads.hold(charged(held), alarms.now()));
        }
    }

    private boolean demotes(String clusterQueue, Ticket ticket, Stream<Pair> pairs) {
        return pairs.anyMatch(pair -> over(clusterQueue, ticket)
                .anyMatch(account ->
                        account.spec.enforcement() == Budget.Enforcement.LowestPriority && account.isSpent(pair)));
    }

    /** Its flavors are not chosen yet, so each that it could take counts. */
    Ticket ticketOf(Ticket ticket, Demand demand) {
        LocalQueueState local = demoting.isEmpty() ? null : queues.findLocalQueue(ticket.localQueue());
        QueueState queue = local == null ? null : queues.targetOf(local);
        return ticket.demoted(queue != null
                && demotes(
                        queue.name(), ticket, demand.podSets().stream().flatMap(podSet -> pairsOpenTo(podSet, queue))));
    }

    private Stream<Pair> pairsOpenTo(Demand.PodSetDemand podSet, QueueState queue) {
        Map<String, Long> amounts = podSet.total();
        amounts.put(Amounts.PODS, (long) podSet.count());
        return queue.node().pairs().stream()
                .filter(pair -> amounts.getOrDefault(pair.resource(), 0L) > 0)
                .filter(pair -> queues.catalog()
                        .findFlavor(pair.flavor())
                        .filter(flavor -> podSet.placement()
                                .objectionTo(pair.flavor(), flavor)
                                .isEmpty())
                        .isPresent());
    }

    Reservation charged(Reservation held) {
        return held.withTicket(held.ticket()
                .demoted(!demoting.isEmpty()
                        && demotes(
                                held.clusterQueue(),
                                held.ticket(),
                                held.usage().pairs().stream()
                                        .filter(pair -> held.usage().get(pair) > 0))));
    }

    @Nullable
    Refusal objection(QueueState queue, Ticket ticket, Usage usage) {
        return over(queue.name(), ticket)
                .flatMap(account -> Stream.ofNullable(account.objection(ticket, usage, queue, alarms)))
                .findFirst()
                .orElse(null);
    }

    /** Whether a refusal may be lifted by another workload's early end. */
    boolean goesByCommitments(QueueState queue, Ticket ticket) {
        return over(queue.name(), ticket)
                .anyMatch(account -> account.spec.enforcement() == Budget.Enforcement.Affordable);
    }

    Instant nextChange() {
        return nextChanges.values().stream().min(Comparator.naturalOrder()).orElse(Instant.MAX);
    }

    Map<String, BudgetUsage> usage() {
        var usage = new TreeMap<String, BudgetUsage>();
        accounts.forEach((name, account) -> usage.put(name, account.usageAt(alarms.now())));
        usage.putAll(restored);
        return usage;
    }

    Optional<TimePolicies.OfBudget> report(String name) {
        return Optional.ofNullable(accounts.get(name))
                .filter(account -> !restored.containsKey(name)
                        && account.spec.equals(queues.catalog().budgets().get(name)))
                .map(account -> new TimePolicies.OfBudget(
                        account.usageAt(alarms.now()),
                        account.nextReset(),
                        !account.queues.isEmpty(),
                        account.isInUse()));
    }

    List<String> takeChanged() {
        List<String> taken = List.copyOf(toReport);
        toReport.clear();
        return taken;
    }
}
