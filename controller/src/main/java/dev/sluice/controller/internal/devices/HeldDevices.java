package dev.sluice.controller.internal.devices;

import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.controller.cache.Index;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The devices that have been allocated to each pod. */
final class HeldDevices {
    private final DeviceStores stores;
    private final Index<Key> claimsByPod = new Index<>();
    private final Index<String> claimsByNamespace = new Index<>();

    HeldDevices(DeviceStores stores) {
        this.stores = stores;
    }

    void claimChanged(Key key, @Nullable Claim before, @Nullable Claim after) {
        Stream.ofNullable(before)
                .flatMap(claim -> claim.pods().stream())
                .forEach(pod -> claimsByPod.set(pod, key, false));
        Stream.ofNullable(after)
                .flatMap(claim -> claim.pods().stream())
                .forEach(pod -> claimsByPod.set(pod, key, true));
        claimsByNamespace.set(
                key.namespace(), key, after != null && !after.pods().isEmpty());
    }

    boolean hasAny(Key pod) {
        return !claimsByPod.get(pod).isEmpty();
    }

    /** False for one that was admitted before its devices were mapped, and must not be stopped for them now. */
    boolean areCountedFor(Workload workload) {
        Set<String> charged = workload.reservation().stream()
                .flatMap(admission -> admission.podSetAssignments().stream())
                .flatMap(assignment -> assignment.flavors().keySet().stream())
                .collect(Collectors.toSet());
        return stores.mappings().stream().anyMatch(mapping -> charged.contains(mapping.name()))
                || !DeviceStores.hasClaims(workload);
    }

    /** For each pod that has any. Extended resources and the workload's shared claims are charged in other ways. */
    Stream<Map<String, Long>> chargesOf(Workload workload, Collection<Key> pods, DeviceCounter counter) {
        if (claimsByNamespace.get(workload.key().namespace()).isEmpty()) {
            return Stream.empty();
        }
        List<Key> shared = DeviceStores.sharedClaimsOf(workload);
        return pods.stream().filter(this::hasAny).map(pod -> {
            var charges = new HashMap<String, Long>();
            claimsByPod.get(pod).stream()
                    .filter(name -> !shared.contains(name))
                    .flatMap(name -> Stream.ofNullable(stores.claims().get(name)))
                    .filter(claim -> claim.origin() != Claim.Origin.EXTENDED_RESOURCE)
                    .flatMap(claim -> claim.requests().stream())
                    .forEach(request -> counter.held(request)
                            .forEach((resource, amount) -> charges.merge(resource, amount, Amounts::add)));
            return charges;
        });
    }
}
