package dev.sluice.controller.internal.ledger;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.DeviceEntries;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.feature.PodDevices;
import dev.sluice.controller.internal.quota.PodProfile;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.request.Charges;
import dev.sluice.scheduler.request.PodRequests;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.function.ToIntBiFunction;
import java.util.stream.Stream;

/** What a job's reservations allow its pods: for each pod set a number of places, and for each flavor and resource a sum. */
final class Allowance {
    /** One pod set of one Workload. */
    static final class Places {
        final Workload workload;
        final PodSet podSet;
        final Admission.Assignment assignment;
        final int granted;
        final int count;

        Places(Workload workload, PodSet podSet, Admission.Assignment assignment, int needed) {
            this.workload = workload;
            this.podSet = podSet;
            this.assignment = assignment;
            granted = requireNonNullElse(assignment.count(), podSet.count());
            count = Math.min(granted, needed);
        }

        long perPod(String resource) {
            return Amounts.of(resource, assignment.resourceUsage().getOrDefault(resource, Quantity.ZERO))
                    / Math.max(1, granted);
        }

        /** Without what a LimitRange or a RuntimeClass adds. */
        Map<String, Quantity> template() {
            return new PodRequests(podSet.podSpec(), List.of(), Map.of()).total();
        }
    }

    final List<Places> places = new ArrayList<>();

    /** Whether it is a sum that pods take turns in, and not a number of equal pods. */
    final boolean envelope;

    private final Configuration.Resources rules;
    private final Cluster cluster;
    private final PodDevices devices;
    private final Map<PodLedger.Lot, SortedMap<String, Quantity>> requests = new HashMap<>();
    private final Map<Pair, Long> reserved = new HashMap<>();
    private final Set<String> covered = new HashSet<>();

    /** {@code needed} gives the pods of a pod set that have not finished. */
    Allowance(
            Configuration.Resources rules,
            Cluster cluster,
            PodDevices devices,
            List<Workload> admitted,
            ToIntBiFunction<Workload, PodSet> needed) {
        this.rules = rules;
        this.cluster = cluster;
        this.devices = devices;
        envelope = admitted.stream().anyMatch(Workload::standsForRun);
        for (Workload workload : admitted) {
            Admission admission = workload.reservation().orElseThrow();
            for (PodSet podSet : workload.spec().podSets()) {
                admission
                        .assignment(podSet.name())
                        .ifPresent(assignment ->
                                add(new Places(workload, podSet, assignment, needed.applyAsInt(workload, podSet))));
            }
            Stream.ofNullable(cluster.clusterQueues.get(admission.clusterQueue()))
                    .flatMap(queue -> queue.spec().resourceGroups().stream())
                    .forEach(group -> covered.addAll(group.coveredResources()));
        }
        places.forEach(each -> each.assignment
                .flavors()
                .forEach((resource, flavor) -> reserved.merge(
                        new Pair(flavor, resource),
                        Amounts.multiply(each.perPod(resource), each.count),
                        Amounts::add)));
    }

    /** The slices of an elastic job each describe all of it, so the largest counts. */
    private void add(Places more) {
        Predicate<Places> same = each -> !envelope && each.podSet.name().equals(more.podSet.name());
        places.removeIf(same.and(each -> each.count < more.count));
        if (places.stream().noneMatch(same)) {
            places.add(more);
        }
    }

    /** The pod set that a pod names, or all if it names none of them, as one that Kueue released may not. */
    List<Places> candidatesFor(PodProfile pod) {
        List<Places> named = places.stream()
                .filter(each -> each.podSet.name().equals(pod.podSet())
                        && (!envelope || each.workload.key().name().equals(pod.workload())))
                .toList();
        return named.isEmpty() ? places : named;
    }

    /** Whether the pod's selector keeps it on the nodes of these flavors. */
    boolean isOnItsFlavors(PodProfile pod, Places own) {
        return envelope
                || wasMissedByKueue(pod, own.workload)
                || own.assignment.flavors().values().stream()
                        .distinct()
                        .flatMap(name -> Stream.ofNullable(cluster.flavors.get(name)))
                        .flatMap(flavor -> cluster.flavorEdits.labelsFor(own.workload, flavor).entrySet().stream())
                        .allMatch(label -> label.getKey().equals(Keys.HOSTNAME)
                                || label.getValue().equals(pod.selector().get(label.getKey())));
    }

    /** Kueue's admission does not reach a child that was made while its job waited, such as an MPIJob's launcher. */
    private static boolean wasMissedByKueue(PodProfile pod, Workload workload) {
        return pod.podSet().isEmpty() && !workload.metadata().annotations().containsKey(Keys.SUBMITTED_AT);
    }

    /** What one pod takes in this pod set. A resource that the admission has no flavor for comes under the empty name. */
    Map<Pair, Long> chargesOf(PodLedger.Lot lot, Places own) {
        SortedMap<String, Long> amounts = Charges.of(requestsOf(lot, own), rules);
        amounts.put(Amounts.PODS, 1L);
        var charges = new HashMap<Pair, Long>();
        amounts.forEach((resource, amount) -> {
            String flavor = own.assignment.flavors().get(resource);
            // If the template asks for it too, the queue had no such quota when it admitted the job.
            if (flavor != null
                    || (!envelope
                            && !resource.equals(Amounts.PODS)
                            && covered.contains(resource)
                            && !Charges.of(new TreeMap<>(own.template()), rules).containsKey(resource))) {
                charges.put(new Pair(requireNonNullElse(flavor, ""), resource), amount);
            }
        });
        return charges;
    }

    private SortedMap<String, Quantity> requestsOf(PodLedger.Lot lot, Places own) {
        return requests.computeIfAbsent(
                lot, same -> devices.requestsOf(own.workload, lot.profile.requests(), lot.pods));
    }

    boolean fitsOnePlace(PodLedger.Lot lot, Places own) {
        return chargesOf(lot, own).entrySet().stream()
                .allMatch(charge ->
                        charge.getValue() <= own.perPod(charge.getKey().resource()));
    }

    /** The pod's requests that are more than its template's, and that the queue has quota for. */
    Map<String, Quantity> beyondTemplate(PodLedger.Lot lot, Places own) {
        Map<String, Quantity> template = own.template();
        var beyond = new TreeMap<>(lot.profile.requests());
        beyond.entrySet()
                .removeIf(request ->
                        request.getValue().compareTo(template.getOrDefault(request.getKey(), Quantity.ZERO)) <= 0
                                || !covered.containsAll(
                                        Charges.of(new TreeMap<>(Map.of(request.getKey(), request.getValue())), rules)
                                                .keySet()));
        // The template of a claim can be replaced, so devices are compared with what was reserved for them.
        Map<String, Long> charges = Charges.of(requestsOf(lot, own), rules);
        requestsOf(lot, own)
                .forEach((entry, amount) -> DeviceEntries.chargedAs(entry)
                        .filter(resource ->
                                covered.contains(resource) && charges.getOrDefault(resource, 0L) > own.perPod(resource))
                        .ifPresent(resource -> beyond.put(entry, amount)));
        return beyond;
    }

    long reserved(Pair pair) {
        return reserved.getOrDefault(pair, 0L);
    }
}
