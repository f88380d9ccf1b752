package dev.sluice.controller.workload;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.ObservedRequests;
import dev.sluice.api.internal.QuotaKeys;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.quota.Correction;
import dev.sluice.scheduler.queue.Reservation;
import dev.sluice.scheduler.quota.Usage;
import dev.sluice.scheduler.request.Demand;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Brings a reservation up to what its pods need. One that has started grows if the queue has room, and is evicted if not. */
record ReservationGrowth(Configuration configuration, Cluster cluster, EngineFeed feed) {
    /** Why the quota that a workload was given while its checks ran would no longer do, if so. */
    Optional<String> whyOutdated(Workload workload, Admission admission) {
        Demand demand = Demand.of(workload, feed.inputs, configuration);
        if (demand.flaw() != null) {
            return Optional.of(demand.flaw());
        }
        boolean suits = demand.podSets().stream()
                .allMatch(podSet -> admission.assignment(podSet.name()).stream()
                        .flatMap(assignment -> assignment.flavors().values().stream())
                        .flatMap(name -> Stream.ofNullable(cluster.flavors.get(name)))
                        .allMatch(flavor -> podSet.placement()
                                .objectionTo(flavor.key().name(), flavor.spec())
                                .isEmpty()));
        return suits && sizedFor(demand, admission, true).equals(admission)
                ? Optional.empty()
                : Optional.of("What its pods ask for has changed since its quota was reserved");
    }

    /** For an admitted workload. Returns whether it has been resized or evicted. */
    boolean follow(StatusEdit edit, Admission admission, Correction.@Nullable TakeBack takeBack) {
        Workload stored = edit.workload;
        Admission sized = stored.metadata().annotations().containsKey(QuotaKeys.OBSERVED_REQUESTS)
                ? sizedFor(
                        Demand.of(stored, feed.inputs, configuration),
                        admission,
                        !ObservedRequests.of(stored.metadata()).equals(ObservedRequests.NONE))
                : admission;
        if (takeBack == null && sized.equals(admission)) {
            return false;
        }
        var draft = new StatusEdit(stored, edit.now);
        draft.admission = sized;
        draft.reclaimablePods = takeBack == null ? draft.reclaimablePods : takeBack.spare();
        var grown = new Workload(stored.metadata(), stored.spec(), draft.status());
        // The engine has the larger one already if this is planned a second time.
        Usage held = feed.engine
                .reports()
                .reservation(stored.key())
                .map(Reservation::usage)
                .orElse(Usage.NONE);
        var more = new TreeMap<>(feed.inputs.usage(grown, sized).amounts());
        more.replaceAll((pair, amount) -> amount - held.get(pair));
        more.values().removeIf(amount -> amount <= 0);
        // The nodes of finished pods have been given back, and only a new admission finds others.
        if ((takeBack != null && admission.hasDomains())
                || !feed.engine.reports().hasRoom(admission.clusterQueue(), new Usage(more))) {
            Evictions.evict(
                    edit,
                    Evictions.PODS_EXCEED_QUOTA,
                    "",
                    (takeBack == null
                                    ? "Its pods ask for more than their template shows"
                                    : "Pods that had finished are being made again")
                            + ", so it queues again for all that it needs");
            return true;
        }
        // What it gives back is free only once that is stored.
        if (!more.isEmpty()) {
            feed.grow(grown);
        }
        edit.admission = sized;
        edit.reclaimablePods = draft.reclaimablePods;
        return true;
    }

    /** If it is not to grow, it shrinks. */
    private Admission sizedFor(Demand demand, Admission admission, boolean grow) {
        return new Admission(
                admission.clusterQueue(),
                admission.podSetAssignments().stream()
                        .map(assignment -> demand.podSets().stream()
                                .filter(podSet -> podSet.name().equals(assignment.name()))
                                .findFirst()
                                .map(podSet -> grow
                                        ? grown(podSet, assignment, admission.clusterQueue())
                                        : shrunk(podSet, assignment))
                                .orElse(assignment))
                        .toList());
    }

    private static Admission.Assignment shrunk(Demand.PodSetDemand podSet, Admission.Assignment assignment) {
        var usage = new TreeMap<>(assignment.resourceUsage());
        int count = requireNonNullElse(assignment.count(), podSet.count());
        usage.replaceAll((resource, held) -> {
            long total = Amounts.multiply(podSet.perPod().getOrDefault(resource, 0L), count);
            return !resource.equals(Amounts.PODS) && total < Amounts.of(resource, held)
                    ? Amounts.quantity(resource, total)
                    : held;
        });
        return with(assignment, assignment.flavors(), usage);
    }

    private Admission.Assignment grown(Demand.PodSetDemand podSet, Admission.Assignment assignment, String queue) {
        var flavors = new TreeMap<>(assignment.flavors());
        var usage = new TreeMap<>(assignment.resourceUsage());
        podSet.perPod().forEach((resource, each) -> {
            long total = Amounts.multiply(each, requireNonNullElse(assignment.count(), podSet.count()));
            if (total > Amounts.of(resource, usage.getOrDefault(resource, Quantity.ZERO))) {
                Optional.ofNullable(flavors.get(resource))
                        .or(() -> flavorFor(resource, assignment, queue))
                        .ifPresent(flavor -> {
                            flavors.put(resource, flavor);
                            usage.put(resource, Amounts.quantity(resource, total));
                        });
            }
        });
        return with(assignment, flavors, usage);
    }

    private static Admission.Assignment with(
            Admission.Assignment assignment, Map<String, String> flavors, Map<String, Quantity> usage) {
        return new Admission.Assignment(
                assignment.name(),
                flavors,
                usage,
                assignment.count(),
                assignment.topologyAssignment(),
                assignment.delayedTopologyRequest());
    }

    /** The one that the pods have for the rest of the resource's group, or else the group's first. Empty if the queue has no such quota. */
    private Optional<String> flavorFor(String resource, Admission.Assignment assignment, String queue) {
        return Stream.ofNullable(cluster.clusterQueues.get(queue))
                .flatMap(found -> found.spec().resourceGroups().stream())
                .filter(group -> group.coveredResources().contains(resource))
                .flatMap(group -> Stream.concat(
                        group.coveredResources().stream()
                                .flatMap(other ->
                                        Stream.ofNullable(assignment.flavors().get(other))),
                        group.flavors().stream().map(flavor -> flavor.name())))
                .findFirst();
    }
}
