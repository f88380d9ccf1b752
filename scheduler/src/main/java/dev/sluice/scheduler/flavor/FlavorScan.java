package dev.sluice.scheduler.flavor;

import dev.sluice.api.kueue.FlavorFungibility;
import dev.sluice.api.kueue.FlavorFungibility.Preference;
import dev.sluice.api.kueue.FlavorFungibility.Search;
import dev.sluice.api.kueue.ResourceGroup;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.scheduler.flavor.internal.FlavorGate;
import dev.sluice.scheduler.order.Refusal;
import dev.sluice.scheduler.preemption.Preemptor;
import dev.sluice.scheduler.preemption.Victim;
import dev.sluice.scheduler.queue.Catalog;
import dev.sluice.scheduler.queue.QueueState;
import dev.sluice.scheduler.quota.Account;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.quota.Trial;
import dev.sluice.scheduler.quota.Usage;
import dev.sluice.scheduler.request.Demand;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** One walk through a resource group's flavors, for pod sets that must share one. */
final class FlavorScan {
    record Result(Outcome outcome, int level) {
        static final Result NO_FIT = new Result(Outcome.NO_FIT, 0);
    }

    private static final Comparator<Result> BY_OUTCOME =
            Comparator.comparing(Result::outcome).thenComparingInt(result -> -result.level);
    private static final Comparator<Result> BY_LEVEL = Comparator.comparing(
                    (Result result) -> result.outcome.compareTo(Outcome.NO_VICTIMS) > 0 ? Outcome.FIT : result.outcome)
            .thenComparingInt(result -> -result.level)
            .thenComparing(Result::outcome);

    private final QueueState queue;
    private final Catalog catalog;
    private final Preemptor preemptor;
    private final TopologyFit topology;
    private final Map<Pair, Long> taken;
    private final FlavorGate gate;

    /** The most telling objection of the gate. */
    private @Nullable Refusal barred;
    /** Orders results from worst to best. */
    private final Comparator<Result> merit;

    Result best = Result.NO_FIT;
    String flavor = "";
    /** Where the next attempt starts: after the chosen flavor, or at 0 if the list was walked to its end. */
    int resumeAt;

    /** The first amount that is lacking, from a flavor that could fit one day if there is any. */
    Refusal.@Nullable Detail lack;

    boolean anyEligible;
    final List<String> causes = new ArrayList<>();
    /** For each flavor that could fit one day, an amount that it lacks now. */
    final SortedMap<Pair, Long> needs = new TreeMap<>();

    /** {@code taken} is what the workload's earlier pod sets were given. */
    FlavorScan(
            QueueState queue,
            Catalog catalog,
            Preemptor preemptor,
            TopologyFit topology,
            Map<Pair, Long> taken,
            FlavorGate gate) {
        this.gate = gate;
        this.topology = topology;
        this.queue = queue;
        this.catalog = catalog;
        this.preemptor = preemptor;
        this.taken = taken;
        merit = queue.spec().flavorFungibility().preference() == Preference.PreemptionOverBorrowing
                ? BY_LEVEL
                : BY_OUTCOME;
    }

    void run(ResourceGroup group, int from, List<Demand.PodSetDemand> podSets, Map<String, Long> request) {
        for (int i = from < group.flavors().size() ? from : 0;
                i < group.flavors().size();
                i++) {
            String name = group.flavors().get(i).name();
            if (!isEligible(name, group, podSets)) {
                continue;
            }
            anyEligible = true;
            if (isBarred(name, group.coveredResources(), request)) {
                continue;
            }
            Result result = judge(name, group.coveredResources(), request);
            boolean goodEnough = isGoodEnough(result);
            if (goodEnough || merit.compare(result, best) > 0) {
                best = result;
                flavor = name;
            }
            if (goodEnough) {
                resumeAt = (i + 1) % group.flavors().size();
                return;
            }
        }
    }

    private boolean isEligible(String name, ResourceGroup group, List<Demand.PodSetDemand> podSets) {
        for (Demand.PodSetDemand podSet : podSets) {
            Optional<String> objection = podSet.placement()
                    .objectionTo(name, catalog.flavor(name))
                    .or(() -> topology.objection(podSet, group, name));
            if (objection.isPresent()) {
                causes.add(objection.get());
                return false;
            }
        }
        return true;
    }

    private boolean isBarred(String name, List<String> resources, Map<String, Long> request) {
        for (int i = 0; !gate.equals(FlavorGate.OPEN) && i < resources.size(); i++) {
            var pair = new Pair(name, resources.get(i));
            long wanted = request.getOrDefault(pair.resource(), 0L);
            Refusal objection =
                    wanted == 0 ? null : gate.objection(pair, Amounts.add(taken.getOrDefault(pair, 0L), wanted));
            if (objection != null) {
                causes.add(objection.message());
                if (barred == null
                        || (barred.detail().hopeless() && objection.reason() != Refusal.Reason.NoMatchingFlavor)) {
                    barred = objection;
                    lack = needs.isEmpty() ? objection.detail() : lack;
                }
                return true;
            }
        }
        return false;
    }

    private boolean isGoodEnough(Result result) {
        FlavorFungibility policy = queue.spec().flavorFungibility();
        return result.outcome.compareTo(Outcome.NO_VICTIMS) > 0
                && (result.outcome == Outcome.FIT || policy.whenCanPreempt() == Search.MayStopSearch)
                && (result.level == 0 || policy.whenCanBorrow() == Search.MayStopSearch);
    }

    /** A flavor is as good as its worst resource. */
    private Result judge(String name, List<String> resources, Map<String, Long> request) {
        var worst = new Result(Outcome.FIT, 0);
        Map.Entry<Pair, Long> need = null;
        boolean possible = true;
        for (String resource : resources) {
            Long wanted = request.get(resource);
            if (wanted == null) {
                continue;
            }
            var pair = new Pair(name, resource);
            Account account = queue.node().account(pair);
            long earlier = taken.getOrDefault(pair, 0L);
            long amount = Amounts.add(earlier, wanted);
            Result result;
            if (amount == Amounts.SATURATED || amount > account.potential()) {
                possible = false;
                lack = lack == null ? Refusal.Detail.lacking(pair, amount, account.potential(), true) : lack;
                result = Result.NO_FIT;
                causes.add(
                        "insufficient quota for %s in flavor %s, previously considered podsets requests (%s) + current podset request (%s) > maximum capacity (%s)"
                                .formatted(
                                        resource,
                                        name,
                                        Amounts.quantity(resource, earlier),
                                        Amounts.quantity(resource, wanted),
                                        Amounts.quantity(resource, account.potential())));
            } else if (amount <= account.available()) {
                result = new Result(Outcome.FIT, account.lender(amount).height());
            } else {
                need = need == null ? Map.entry(pair, amount) : need;
                result = worst.outcome == Outcome.NO_FIT ? worst : judgeByVictims(pair, account, amount);
                causes.add("insufficient unused quota for " + resource + " in flavor " + name + ", "
                        + Amounts.quantity(resource, amount - account.available()) + " more needed");
            }
            worst = merit.compare(result, worst) < 0 ? result : worst;
        }
        if (possible && need != null) {
            if (needs.isEmpty()) {
                lack = Refusal.Detail.lacking(
                        need.getKey(),
                        need.getValue(),
                        queue.node().account(need.getKey()).available(),
                        false);
            }
            needs.put(need.getKey(), need.getValue());
        }
        return worst;
    }

    private Result judgeByVictims(Pair pair, Account account, long amount) {
        if (!preemptor.mayEvictFor(account, amount)) {
            return Result.NO_FIT;
        }
        List<Victim> victims = preemptor.victims(Usage.of(pair, amount), Set.of(pair), Set.of());
        Outcome outcome =
                victims.stream().anyMatch(victim -> victim.queue().equals(queue)) ? Outcome.PREEMPT : Outcome.RECLAIM;
        try (var trial = new Trial()) {
            victims.forEach(victim -> victim.free(trial));
            return new Result(
                    victims.isEmpty() ? Outcome.NO_VICTIMS : outcome,
                    account.lender(amount).height());
        }
    }

    Refusal.Reason reason() {
        if (!anyEligible) {
            return Refusal.Reason.NoMatchingFlavor;
        }
        if (!needs.isEmpty()) {
            return Refusal.Reason.WaitingForQuota;
        }
        return barred == null ? Refusal.Reason.ExceedsMaxQuota : barred.reason();
    }
}
