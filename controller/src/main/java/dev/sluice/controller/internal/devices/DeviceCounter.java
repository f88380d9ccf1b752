package dev.sluice.controller.internal.devices;

import dev.sluice.api.internal.DeviceEntries;
import dev.sluice.api.internal.config.DeviceMapping;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.controller.cache.Store;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** Says what claims and extended resources are charged, by one inventory. Any thread may use it. */
record DeviceCounter(DeviceStores stores, Inventory inventory, Map<String, String> extendedResources) {
    /** One pod's requests, with its own devices. Its shared claims must be countable too. */
    SortedMap<String, Quantity> requestsOf(Workload workload, PodSet podSet, SortedMap<String, Quantity> requests) {
        if (podSet.podSpec().path("resourceClaims").isEmpty() && !hasExtendedResources(requests)) {
            return requests;
        }
        SortedMap<String, Quantity> all = withRoomForExtendedResources(requests);
        DeviceStores.sharedClaimsOf(workload, podSet).forEach(this::chargesOfShared);
        for (Key name : DeviceStores.templatesOf(workload, podSet)) {
            for (Claim.Request request : countable(stores.templates(), name).requests()) {
                Map<String, Long> charges =
                        InvalidInputException.at("ResourceClaimTemplate " + name.name(), () -> chargesOf(request));
                charges.forEach((resource, amount) -> add(all, DeviceEntries.charge(resource), amount));
                if (isOnNodes(request.filter())) {
                    add(all, request.filter().roomName(), request.count());
                    charges.forEach((resource, amount) -> add(all, DeviceEntries.room(resource), amount));
                }
            }
        }
        return all;
    }

    private static void add(Map<String, Quantity> requests, String entry, long amount) {
        requests.merge(entry, Amounts.quantity("", amount), Quantity::plus);
    }

    /** Until its devices have been looked at, no node has room for them. */
    private boolean isOnNodes(DeviceFilter filter) {
        Inventory.Supply supply = inventory.supplies().get(filter);
        return supply == null || supply.onNodes();
    }

    private boolean hasExtendedResources(Map<String, Quantity> requests) {
        return !extendedResources.isEmpty() && requests.keySet().stream().anyMatch(extendedResources::containsKey);
    }

    /** For each extended resource of a mapped class, the name that it is charged under. */
    Map<String, String> renamings() {
        var names = new HashMap<String, String>();
        extendedResources.forEach((resource, deviceClass) -> stores.mappingsOf(deviceClass).stream()
                .filter(mapping -> mapping.counters().isEmpty())
                .forEach(mapping -> names.put(resource, mapping.name())));
        return names;
    }

    private SortedMap<String, Quantity> withRoomForExtendedResources(Map<String, Quantity> requests) {
        var all = new TreeMap<>(requests);
        requests.forEach((resource, amount) -> {
            String deviceClass = amount.signum() > 0 ? extendedResources.getOrDefault(resource, "") : "";
            for (DeviceMapping mapping : stores.mappingsOf(deviceClass)) {
                if (!mapping.counters().isEmpty()) {
                    throw new InvalidInputException(resource + " stands for DeviceClass " + deviceClass
                            + ", which is charged by the size of its partitions. Use a claim with a selector");
                }
                all.merge(DeviceEntries.room(mapping.name()), amount, Quantity::plus);
            }
        });
        return all;
    }

    /** A claim that cannot be counted is an {@link InvalidInputException}. */
    Map<String, Long> chargesOfShared(Key name) {
        var charges = new TreeMap<String, Long>();
        countable(stores.claims(), name)
                .requests()
                .forEach(request -> InvalidInputException.at("ResourceClaim " + name.name(), () -> chargesOf(request))
                        .forEach((resource, amount) -> charges.merge(resource, amount, Amounts::add)));
        return charges;
    }

    private static Claim countable(Store<Claim> store, Key name) {
        Claim claim = store.get(name);
        if (claim == null || claim.obstacle() != null) {
            String absence = store.isOutOfSight()
                    ? "cannot be read: Sluice needs resource.k8s.io/v1, and the right to list it"
                    : "doesn't exist";
            throw new InvalidInputException(
                    store.type().kind() + " " + name.name() + " " + (claim == null ? absence : claim.obstacle()));
        }
        return claim;
    }

    private Map<String, Long> chargesOf(Claim.Request request) {
        List<DeviceMapping> mappings = stores.mappingsOf(request.filter().deviceClass());
        if (mappings.isEmpty()) {
            throw new InvalidInputException(
                    "DeviceClass " + request.filter().deviceClass() + " is not in resources.deviceClassMappings");
        }
        if (!request.allocated().isEmpty()) {
            return held(request);
        }
        // A plain count needs no device yet, as when an autoscaler is still to bring them.
        if (request.filter().selectors().isEmpty() && mappings.get(0).counters().isEmpty()) {
            return Map.of(mappings.get(0).name(), request.count());
        }
        Inventory.Supply supply = inventory
                .supplies()
                .getOrDefault(request.filter(), Inventory.Supply.unknown("its devices are being looked for"));
        if (supply.problem() != null) {
            throw new InvalidInputException(supply.problem());
        }
        if (supply.count() < Math.min(request.count(), Inventory.Supply.PLENTY)
                || supply.largest().containsValue(0L)) {
            throw new InvalidInputException("it needs " + request.count() + " devices of class "
                    + request.filter().deviceClass() + ", and "
                    + (supply.largest().containsValue(0L) ? 0 : supply.count()) + " match");
        }
        return mappings.stream()
                .collect(Collectors.toMap(
                        DeviceMapping::name,
                        mapping -> Amounts.multiply(
                                request.count(), supply.largest().getOrDefault(mapping.name(), 1L))));
    }

    /** The charges for the devices that a request has been given. */
    Map<String, Long> held(Claim.Request request) {
        return stores.mappingsOf(request.filter().deviceClass()).stream()
                .collect(Collectors.toMap(
                        DeviceMapping::name,
                        mapping -> request.allocated().stream()
                                .mapToLong(id -> mapping.counters().isEmpty() ? 1 : sizeOf(id, mapping))
                                .reduce(0, Amounts::add)));
    }

    private long sizeOf(String id, DeviceMapping mapping) {
        Slice.Device device = inventory.devices().get(id);
        return mapping.counters().stream()
                .mapToLong(counter -> device != null && device.driver().equals(counter.driver())
                        ? device.amountOf(counter.name())
                        : 0)
                .max()
                .orElse(0);
    }
}
