package dev.sluice.controller.internal.devices;

import dev.sluice.api.conversion.TopologyDomains;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Layout;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.LabelSelector;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.request.Demand;
import dev.sluice.scheduler.request.Gang;
import dev.sluice.scheduler.request.Placement;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Adds a waiting workload's shared claims to its demand. Any thread may use it. */
record SharedDemand(Cluster cluster, SharedClaims shared, DeviceCounter counter) {
    Demand of(Workload workload, Demand demand) {
        String queue = cluster.clusterQueueOf(workload);
        var seen = new HashSet<Key>();
        var podSets = new ArrayList<>(demand.podSets());
        for (PodSet podSet : workload.spec().podSets()) {
            for (Key claim : DeviceStores.sharedClaimsOf(workload, podSet)) {
                boolean first = seen.add(claim);
                podSets.replaceAll(each -> each.name().equals(podSet.name())
                        ? keptAtHome(first ? charged(each, claim, queue) : each, claim, queue)
                        : each);
            }
        }
        return new Demand(podSets, demand.flaw(), demand.preemptionGated());
    }

    /** A claim that is paid for costs nothing more, on the flavor on which it is. */
    private Demand.PodSetDemand charged(Demand.PodSetDemand podSet, Key claim, String queue) {
        var amounts = new TreeMap<>(podSet.shared());
        Placement placement = podSet.placement();
        for (Map.Entry<String, Long> charge : counter.chargesOfShared(claim).entrySet()) {
            Optional<Pair> paid = shared.paymentsFor(claim).stream()
                    .filter(payment -> payment.clusterQueue().equals(queue)
                            && payment.pair().resource().equals(charge.getKey()))
                    .map(SharedClaims.Payment::pair)
                    .findFirst();
            amounts.merge(charge.getKey(), paid.isPresent() ? 0 : charge.getValue(), Amounts::add);
            placement = paid.isPresent() ? keptTo(placement, paid.get(), queue) : placement;
        }
        return with(podSet, placement, podSet.gang(), amounts);
    }

    private Placement keptTo(Placement placement, Pair paid, String queue) {
        Set<String> flavors = Stream.ofNullable(cluster.clusterQueues.get(queue))
                .flatMap(found -> found.spec().resourceGroups().stream())
                .flatMap(group -> group.coveredResources().contains(paid.resource())
                        ? Stream.of(paid.flavor())
                        : group.flavors().stream().map(flavor -> flavor.name()))
                .filter(name -> name.equals(paid.flavor())
                        || placement.keptFlavors().isEmpty()
                        || placement.keptFlavors().contains(name))
                .collect(Collectors.toSet());
        return new Placement(
                placement.nodeSelector(),
                placement.affinityTerms(),
                placement.tolerations(),
                flavors,
                placement.exhaustedFlavors());
    }

    /** A device on a node takes all the pods that share it to that one node. */
    private Demand.PodSetDemand keptAtHome(Demand.PodSetDemand podSet, Key claim, String queue) {
        Gang gang = podSet.gang();
        if (gang == null || cluster.topologies.all().isEmpty()) {
            return podSet;
        }
        Optional<List<String>> known = counter.inventory().homes().get(claim);
        if (known == null) {
            throw new InvalidInputException("ResourceClaim " + claim.name() + ": its devices are being looked for");
        }
        if (known.isEmpty()) {
            return podSet;
        }
        List<String> homes = known.get();
        // Until the claim is allocated, the first workload that is placed decides where it will be.
        Claim stored = counter.stores().claims().get(claim);
        LabelSelector.Requirement home = (stored != null && stored.isAllocated()
                        ? Optional.<String>empty()
                        : hostOfPayer(claim))
                .map(host -> new LabelSelector.Requirement(Keys.HOSTNAME, "In", List.of(host)))
                .orElseGet(() -> new LabelSelector.Requirement("metadata.name", "In", homes));
        Placement own = podSet.placement();
        List<List<LabelSelector.Requirement>> terms = own.affinityTerms().isEmpty()
                ? List.of(List.of(home))
                : own.affinityTerms().stream()
                        .map(term ->
                                Stream.concat(term.stream(), Stream.of(home)).toList())
                        .toList();
        boolean together =
                home.values().size() > 1 && podSet.count() > 1 && (gang.layout().explicit() || placesEveryPod(queue));
        return with(
                podSet,
                new Placement(own.nodeSelector(), terms, own.tolerations(), own.keptFlavors(), own.exhaustedFlavors()),
                together
                        ? new Gang(
                                gang.pod(),
                                new Layout(Layout.Mode.REQUIRED, Keys.HOSTNAME, List.of(), false, null),
                                gang.joins())
                        : gang,
                podSet.shared());
    }

    private boolean placesEveryPod(String queue) {
        return Stream.ofNullable(cluster.clusterQueues.get(queue))
                .flatMap(found -> found.spec().flavorNames().stream())
                .flatMap(name -> Stream.ofNullable(cluster.flavors.get(name)))
                .allMatch(flavor -> flavor.spec().topologyName() != null);
    }

    private Optional<String> hostOfPayer(Key claim) {
        return shared.paymentsFor(claim).stream()
                .flatMap(payment -> Stream.ofNullable(cluster.workloads.get(payment.payer())))
                .flatMap(payer -> payer.spec().podSets().stream()
                        .filter(podSet ->
                                DeviceStores.sharedClaimsOf(payer, podSet).contains(claim))
                        .flatMap(podSet ->
                                payer.reservation().flatMap(admission -> admission.assignment(podSet.name())).stream()))
                .flatMap(assignment -> assignment.domains().filter(TopologyDomains::namesHosts).stream())
                .flatMap(where -> where.domains().stream())
                .map(TopologyDomains.Domain::lastValue)
                .findFirst();
    }

    private static Demand.PodSetDemand with(
            Demand.PodSetDemand podSet, Placement placement, @Nullable Gang gang, Map<String, Long> amounts) {
        return new Demand.PodSetDemand(
                podSet.name(),
                podSet.count(),
                podSet.minCount(),
                podSet.perPod(),
                placement,
                podSet.group(),
                gang,
                podSet.optional(),
                amounts);
    }
}
