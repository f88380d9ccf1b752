package dev.sluice.scheduler.rules;

import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.FlavorFungibility;
import dev.sluice.api.kueue.FlavorFungibility.Search;
import dev.sluice.api.kueue.PreemptionPolicy;
import dev.sluice.api.kueue.ResourceGroup;
import dev.sluice.scheduler.order.Ticket;
import dev.sluice.scheduler.queue.ScanId;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.request.Demand.PodSetDemand;
import dev.sluice.scheduler.rules.Books.Held;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The rules for choosing flavors and for partial admission, restated plainly. */
record PlainJudge(World world, Books books, Ticket ticket, String queue, Map<ScanId, Integer> resume) {
    private static final int NO_FIT = 0;
    private static final int NO_VICTIMS = 1;
    private static final int PREEMPT = 2;
    private static final int RECLAIM = 3;
    private static final int FIT = 4;

    /** {@code flavors} describes the assignment, and is null if the workload cannot fit. */
    record Verdict(
            Ticket ticket,
            String queue,
            String flavors,
            boolean fits,
            int level,
            Map<Pair, Long> usage,
            Map<Held, String> victims) {
        boolean viable() {
            return fits || !victims.isEmpty();
        }
    }

    private record Result(int outcome, int level) {}

    private ClusterQueue.Spec spec() {
        return books.queues().get(queue).spec();
    }

    Verdict judge() {
        List<PodSetDemand> podSets = world.demands.get(ticket.key()).podSets();
        Verdict best = at(podSets);
        if (best.viable() || !world.isAllowed(queue, ticket)) {
            return best;
        }
        PodSetDemand first = podSets.get(0);
        int low = 0;
        int high = first.count() - first.minCount() + 1;
        while (low < high) {
            int cut = (low + high) / 2;
            Verdict probe = at(Stream.concat(
                            Stream.of(first.withCount(first.count() - cut)),
                            podSets.stream().skip(1))
                    .toList());
            if (probe.viable()) {
                best = probe;
                high = cut;
            } else {
                low = cut + 1;
            }
        }
        return best;
    }

    private Verdict at(List<PodSetDemand> podSets) {
        var refused = new Verdict(ticket, queue, null, false, 0, Map.of(), Map.of());
        var usage = new TreeMap<Pair, Long>();
        var description = new StringBuilder();
        int level = 0;
        boolean fits = true;
        for (PodSetDemand podSet : podSets) {
            var flavors = new TreeMap<String, String>();
            for (ResourceGroup group : spec().resourceGroups()) {
                var wanted = new TreeMap<>(podSet.total());
                wanted.put("pods", (long) podSet.count());
                wanted.keySet().retainAll(group.coveredResources());
                if (wanted.isEmpty()) {
                    continue;
                }
                Map.Entry<String, Result> choice = scan(group, podSet, wanted, usage);
                if (choice.getValue().outcome == NO_FIT) {
                    return refused;
                }
                fits &= choice.getValue().outcome == FIT;
                level = Math.max(level, choice.getValue().level);
                wanted.forEach((resource, amount) -> {
                    flavors.put(resource, choice.getKey());
                    usage.merge(new Pair(choice.getKey(), resource), amount, Long::sum);
                });
            }
            if (!flavors.keySet().containsAll(podSet.perPod().keySet()) || !world.isAllowed(queue, ticket)) {
                return refused;
            }
            description.append(podSet.count()).append(flavors);
        }
        return new Verdict(ticket, queue, description.toString(), fits, level, usage, fits ? Map.of() : victims(usage));
    }

    Map<Held, String> victims(Map<Pair, Long> request) {
        Set<Pair> contested = request.keySet().stream()
                .filter(pair -> request.get(pair) > books.available(queue, pair))
                .collect(Collectors.toSet());
        return new PlainVictims(world, books, ticket, queue, request, contested).choose();
    }

    private Map.Entry<String, Result> scan(
            ResourceGroup group, PodSetDemand podSet, Map<String, Long> wanted, Map<Pair, Long> taken) {
        FlavorFungibility policy = spec().flavorFungibility();
        Map.Entry<String, Result> best = Map.entry("", new Result(NO_FIT, 0));
        int from = resume.getOrDefault(
                new ScanId(podSet.name(), group.coveredResources().get(0)), 0);
        for (ResourceGroup.FlavorQuotas flavor : group.flavors()
                .subList(
                        from < group.flavors().size() ? from : 0,
                        group.flavors().size())) {
            String selected = podSet.placement().nodeSelector().get(RandomCluster.POOL);
            String offered =
                    world.flavors.get(flavor.name()).spec().nodeLabels().get(RandomCluster.POOL);
            if (selected != null && offered != null && !selected.equals(offered)) {
                continue;
            }
            Result result = wanted.keySet().stream()
                    .map(resource -> new Pair(flavor.name(), resource))
                    .map(pair -> outcome(pair, wanted.get(pair.resource()) + taken.getOrDefault(pair, 0L)))
                    .min(Comparator.comparingInt(this::merit))
                    .orElseThrow();
            boolean moveOn = result.outcome <= NO_VICTIMS
                    || (result.outcome != FIT && policy.whenCanPreempt() == Search.TryNextFlavor)
                    || (result.level > 0 && policy.whenCanBorrow() == Search.TryNextFlavor);
            if (!moveOn) {
                return Map.entry(flavor.name(), result);
            }
            best = merit(result) > merit(best.getValue()) ? Map.entry(flavor.name(), result) : best;
        }
        return best;
    }

    private int merit(Result result) {
        boolean levelFirst =
                spec().flavorFungibility().preference() == FlavorFungibility.Preference.PreemptionOverBorrowing;
        return levelFirst && result.outcome > NO_VICTIMS
                ? 10_000 - 100 * result.level + result.outcome
                : 100 * result.outcome - result.level;
    }

    private Result outcome(Pair pair, long amount) {
        Map<Pair, Long> request = Map.of(pair, amount);
        if (amount > books.potential(queue, pair)) {
            return new Result(NO_FIT, 0);
        }
        if (amount <= books.available(queue, pair)) {
            return new Result(FIT, books.height(books.climb(queue, request)));
        }
        PreemptionPolicy policy = spec().preemption();
        boolean considered = amount <= books.nominal(queue, pair)
                || !books.climb(queue, request).equals(books.root(queue))
                || policy.evictsWhileBorrowing()
                || (world.configuration.fairSharing() != null
                        && policy.reclaimWithinCohort() != PreemptionPolicy.Reclaim.Never);
        if (!considered) {
            return new Result(NO_FIT, 0);
        }
        Set<Held> victims = victims(request).keySet();
        int outcome = victims.stream().anyMatch(held -> held.queue().equals(queue)) ? PREEMPT : RECLAIM;
        return new Result(
                victims.isEmpty() ? NO_VICTIMS : outcome,
                books.height(books.minus(victims).climb(queue, request)));
    }
}
