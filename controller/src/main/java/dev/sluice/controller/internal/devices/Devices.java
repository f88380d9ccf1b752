package dev.sluice.controller.internal.devices;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.DeviceEntries;
import dev.sluice.api.internal.QuotaKeys;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.feature.Feature;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.internal.feature.PodDevices;
import dev.sluice.controller.internal.quota.Correction;
import dev.sluice.scheduler.quota.Pair;
import dev.sluice.scheduler.request.Demand;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Counts the devices that pods get through claims, against queues and against nodes. */
public final class Devices implements Feature, PodDevices {
    private static final String CAUSE = "DevicesExceedQuota";

    private final Configuration configuration;
    private final Cluster cluster;

    /** Null until it has registered. */
    private volatile @Nullable DeviceAccounting accounting;

    public Devices(Configuration configuration, Cluster cluster) {
        this.configuration = configuration;
        this.cluster = cluster;
    }

    private DeviceAccounting accounting() {
        return requireNonNull(accounting);
    }

    @Override
    public void register(LoopServices loop) {
        accounting = new DeviceAccounting(configuration.resources().devices(), cluster, loop);
    }

    @Override
    public void start() {
        accounting().start();
    }

    @Override
    public SortedMap<String, Quantity> requestsOf(
            Workload workload, PodSet podSet, SortedMap<String, Quantity> requests) {
        return accounting().counter.requestsOf(workload, podSet, requests);
    }

    @Override
    public Demand demandOf(Workload workload, Demand demand) {
        if (demand.flaw() != null || !DeviceStores.hasClaims(workload)) {
            return demand;
        }
        try {
            return new SharedDemand(cluster, accounting().shared, accounting().counter).of(workload, demand);
        } catch (InvalidInputException notYetKnown) {
            return new Demand(demand.podSets(), notYetKnown.reason());
        }
    }

    @Override
    public Map<Pair, Long> surchargeOf(Workload workload, Admission admission) {
        return DeviceStores.hasClaims(workload) ? accounting().shared.surchargeOf(workload, admission) : Map.of();
    }

    /** A node may offer an extended resource by a device plugin, where others offer it by a class. */
    @Override
    public Map<String, Long> allocatableOf(String node, Map<String, Long> allocatable) {
        DeviceCounter counter = accounting().counter;
        if (counter.extendedResources().isEmpty()) {
            return allocatable;
        }
        var all = new HashMap<>(counter.inventory().room().getOrDefault(node, Map.of()));
        allocatable.forEach((resource, amount) -> {
            if (amount > 0 || !all.containsKey(resource)) {
                all.put(resource, amount);
                counter.stores()
                        .mappingsOf(counter.extendedResources().getOrDefault(resource, ""))
                        .forEach(mapping -> all.merge(DeviceEntries.room(mapping.name()), amount, Math::max));
            }
        });
        return all;
    }

    @Override
    public SortedMap<String, Quantity> requestsOf(
            Workload workload, Map<String, Quantity> requests, Collection<Key> pods) {
        DeviceCounter counter = accounting().counter;
        if (counter.stores().mappings().isEmpty() || !accounting().held.areCountedFor(workload)) {
            return new TreeMap<>(requests);
        }
        var most = new HashMap<String, Long>();
        accounting()
                .held
                .chargesOf(workload, pods, counter)
                .forEach(charges -> charges.forEach((resource, amount) -> most.merge(resource, amount, Math::max)));
        var all = new TreeMap<>(requests);
        most.forEach((resource, amount) ->
                all.merge(DeviceEntries.charge(resource), Amounts.quantity(resource, amount), Quantity::plus));
        return all;
    }

    @Override
    public void subscribe(Consumer<Key> listener) {
        accounting().podListeners.add(listener);
    }

    /** A claim, or its template, can be deleted and made again with more devices once it has been counted. */
    @Override
    public Optional<Correction> correctionOf(Workload workload) {
        if (configuration.resources().devices().isEmpty()) {
            return Optional.empty();
        }
        return accounting()
                .shared
                .outgrown(workload)
                .map(claim -> "ResourceClaim " + claim.name()
                        + " has been made again, with more devices than it has quota for")
                .or(() -> excessOfPlainPods(workload)
                        .map(resource -> "Its pods have been given more " + resource + " than it has quota for"))
                .map(why -> new Correction.Postpone(CAUSE, why));
    }

    private Optional<String> excessOfPlainPods(Workload workload) {
        DeviceCounter counter = accounting().counter;
        List<Key> pods = workload.metadata().ownerReferences().stream()
                .filter(owner -> owner.is(ResourceType.POD))
                .map(owner -> new Key(workload.key().namespace(), owner.name()))
                .filter(pod -> Optional.ofNullable(cluster.boundPods.get(pod))
                        .filter(found -> !found.metadata().deleting())
                        .isPresent())
                .toList();
        var excess = new TreeMap<String, Long>();
        if (!pods.isEmpty() && accounting().held.areCountedFor(workload)) {
            accounting()
                    .held
                    .chargesOf(workload, pods, counter)
                    .forEach(charges ->
                            charges.forEach((resource, amount) -> excess.merge(resource, amount, Amounts::add)));
        }
        ClusterQueue queue = cluster.clusterQueues.get(cluster.clusterQueueOf(workload));
        if (excess.isEmpty()
                || queue == null
                || QuotaKeys.REPORT.equals(queue.metadata().labels().get(QuotaKeys.ENFORCEMENT))) {
            return Optional.empty();
        }
        workload.reservation()
                .orElseThrow()
                .podSetAssignments()
                .forEach(assignment -> Amounts.ofAll(assignment.resourceUsage())
                        .forEach((resource, amount) ->
                                excess.computeIfPresent(resource, (same, used) -> used - amount)));
        return excess.entrySet().stream()
                .filter(each -> each.getValue() > 0
                        && queue.spec().resourceGroups().stream()
                                .anyMatch(group -> group.coveredResources().contains(each.getKey())))
                .map(Map.Entry::getKey)
                .findFirst();
    }
}
