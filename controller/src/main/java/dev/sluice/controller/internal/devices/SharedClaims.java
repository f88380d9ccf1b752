package dev.sluice.controller.internal.devices;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.controller.cache.Index;
import dev.sluice.scheduler.quota.Pair;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Charges a claim that pods share once in each ClusterQueue, to one of the workloads that have quota and name it. That is
 * the last of them that would be preempted, so its eviction never promises devices that another still keeps.
 */
final class SharedClaims {
    /** One resource of one claim, where it is charged. */
    private record Account(Key claim, String clusterQueue, Pair pair) {}

    private record Holder(Key workload, boolean evicted, int priority, Instant since) {}

    /** @param amount what the claim was charged when it came into use here */
    record Payment(String clusterQueue, Pair pair, Key payer, long amount) {
        /** The size of a partition is not known while its driver is away, and is then taken from {@code present}. */
        long chargeTo(Key workload, long present) {
            long due = amount == 0 ? present : amount;
            return payer.equals(workload) ? due : 0;
        }
    }

    private static final Comparator<Holder> LAST_VICTIM_FIRST = Comparator.comparing(Holder::evicted)
            .thenComparing(Holder::priority, Comparator.reverseOrder())
            .thenComparing(Holder::since)
            .thenComparing(Holder::workload);

    private final Function<Key, Map<String, Long>> charges;
    private final Consumer<Key> refresh;
    private final Index<Key> users = new Index<>();
    private final Set<Key> named = new TreeSet<>();
    private final Map<Account, SortedSet<Holder>> holders = new HashMap<>();
    private final Map<Key, Map<Account, Holder>> heldBy = new HashMap<>();

    /** The claims that have been created anew while they were paid for. */
    private final Set<Key> remade = new HashSet<>();

    /** By claim. Any thread may read it. */
    private final Map<Key, List<Payment>> payments = new ConcurrentHashMap<>();

    /** {@code charges} gives a claim's, or none while it cannot be counted. */
    SharedClaims(Function<Key, Map<String, Long>> charges, Consumer<Key> refresh) {
        this.charges = charges;
        this.refresh = refresh;
    }

    List<Key> named() {
        return List.copyOf(named);
    }

    List<Key> usersOf(Key claim) {
        return List.copyOf(users.get(claim));
    }

    List<Payment> paymentsFor(Key claim) {
        return payments.getOrDefault(claim, List.of());
    }

    void claimCreated(Key claim) {
        if (payments.containsKey(claim)) {
            remade.add(claim);
        }
    }

    /** Returns whether a claim is named that was not before. */
    boolean workloadChanged(Key key, @Nullable Workload before, @Nullable Workload after) {
        List<Key> earlier = before == null ? List.of() : DeviceStores.sharedClaimsOf(before);
        List<Key> now = after == null || !after.live() ? List.of() : DeviceStores.sharedClaimsOf(after);
        if (earlier.isEmpty() && now.isEmpty()) {
            return false;
        }
        earlier.forEach(claim -> users.set(claim, key, false));
        now.forEach(claim -> users.set(claim, key, true));
        earlier.stream().filter(claim -> users.get(claim).isEmpty()).forEach(named::remove);
        boolean news = named.addAll(now);
        account(key, after);
        return news;
    }

    /** Also for when one of its claims has become countable. */
    void account(Key key, @Nullable Workload workload) {
        var accounts = new LinkedHashMap<Account, Holder>();
        if (workload != null && workload.live() && workload.reservation().isPresent()) {
            var holder = new Holder(
                    key,
                    workload.is(Conditions.EVICTED),
                    workload.priority(),
                    workload.holding(Conditions.QUOTA_RESERVED).orElseThrow().lastTransitionTime());
            accountsOf(workload, workload.reservation().orElseThrow())
                    .keySet()
                    .forEach(account -> accounts.put(account, holder));
        }
        Map<Account, Holder> earlier =
                requireNonNullElse(accounts.isEmpty() ? heldBy.remove(key) : heldBy.put(key, accounts), Map.of());
        if (!earlier.equals(accounts)) {
            earlier.forEach(
                    (account, holder) -> requireNonNull(holders.get(account)).remove(holder));
            accounts.forEach(
                    (account, holder) -> holders.computeIfAbsent(account, absent -> new TreeSet<>(LAST_VICTIM_FIRST))
                            .add(holder));
            Stream.concat(earlier.keySet().stream(), accounts.keySet().stream())
                    .distinct()
                    .forEach(this::choosePayer);
        }
    }

    private void choosePayer(Account account) {
        SortedSet<Holder> all = requireNonNull(holders.get(account));
        Optional<Payment> before = paymentOf(account);
        var list = new ArrayList<>(paymentsFor(account.claim));
        before.ifPresent(list::remove);
        if (all.isEmpty()) {
            holders.remove(account);
        } else {
            list.add(new Payment(
                    account.clusterQueue,
                    account.pair,
                    all.first().workload,
                    before.map(Payment::amount)
                            .orElseGet(() -> charges.apply(account.claim).getOrDefault(account.pair.resource(), 0L))));
        }
        payments.compute(account.claim, (claim, old) -> list.isEmpty() ? null : List.copyOf(list));
        if (list.isEmpty()) {
            remade.remove(account.claim);
        }
        // Those that wait need the quota only while nobody pays.
        (before.isEmpty() || all.isEmpty() ? usersOf(account.claim) : List.of(before.get().payer, all.first().workload))
                .forEach(refresh);
    }

    private Optional<Payment> paymentOf(Account account) {
        return paymentsFor(account.claim).stream()
                .filter(payment ->
                        payment.clusterQueue.equals(account.clusterQueue) && payment.pair.equals(account.pair))
                .findFirst();
    }

    /** With what each would be charged now. A claim that has gone stays charged for as long as its holders have quota. */
    private Map<Account, Long> accountsOf(Workload workload, Admission admission) {
        var accounts = new LinkedHashMap<Account, Long>();
        var seen = new HashSet<Key>();
        for (PodSet podSet : workload.spec().podSets()) {
            Map<String, String> flavors = admission
                    .assignment(podSet.name())
                    .map(Admission.Assignment::flavors)
                    .orElse(Map.of());
            for (Key claim : DeviceStores.sharedClaimsOf(workload, podSet)) {
                if (seen.add(claim)) {
                    Map<String, Long> amounts = charges.apply(claim);
                    flavors.forEach((resource, flavor) -> {
                        var account = new Account(claim, admission.clusterQueue(), new Pair(flavor, resource));
                        if (amounts.containsKey(resource) || paymentOf(account).isPresent()) {
                            accounts.put(account, amounts.getOrDefault(resource, 0L));
                        }
                    });
                }
            }
        }
        return accounts;
    }

    /** While no stored reservation pays for a claim, each that is on its way does. */
    Map<Pair, Long> surchargeOf(Workload workload, Admission admission) {
        var amounts = new HashMap<Pair, Long>();
        accountsOf(workload, admission)
                .forEach((account, amount) -> amounts.merge(
                        account.pair,
                        paymentOf(account)
                                .map(payment -> payment.chargeTo(workload.key(), amount))
                                .orElse(amount),
                        Amounts::add));
        return amounts;
    }

    /** One of the workload's claims that has been made again, with more devices than were charged. */
    Optional<Key> outgrown(Workload workload) {
        return heldBy.getOrDefault(workload.key(), Map.of()).keySet().stream()
                .filter(account -> remade.contains(account.claim)
                        && paymentOf(account)
                                .filter(payment ->
                                        charges.apply(account.claim).getOrDefault(account.pair.resource(), 0L)
                                                > payment.amount)
                                .isPresent())
                .map(Account::claim)
                .findFirst();
    }
}
