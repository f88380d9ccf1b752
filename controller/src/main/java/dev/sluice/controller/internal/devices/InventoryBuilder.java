package dev.sluice.controller.internal.devices;

import dev.sluice.api.internal.config.DeviceMapping;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.meta.Key;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Takes one inventory. Users decide how much work that is, so it is done off the control thread. */
final class InventoryBuilder {
    static final int MAX_FILTERS_PER_NAMESPACE = 64;

    private final DeviceStores stores;
    private final DeviceMatcher matcher;
    private final List<Slice> slices;
    private final Map<DeviceFilter, Inventory.Supply> supplies = new HashMap<>();
    private final Map<DeviceFilter, List<Slice.Device>> matches = new HashMap<>();

    InventoryBuilder(DeviceStores stores, DeviceMatcher matcher) {
        this.stores = stores;
        this.matcher = matcher;
        slices = Slice.ofWholePools(List.copyOf(stores.slices().all()));
        matcher.lookAt(slices);
    }

    /**
     * @param shared the claims that workloads name
     * @param isPlaced tells the pods that an assignment accounts for. Null while there is no Topology
     */
    Inventory build(List<Key> shared, @Nullable Predicate<Key> isPlaced) {
        List<Claim> inUse = shared.stream()
                .flatMap(key -> Stream.ofNullable(stores.claims().get(key)))
                .toList();
        stores.classes()
                .all()
                .forEach(each -> survey(DeviceFilter.anyOf(each.key().name())));
        Map<String, Set<DeviceFilter>> byNamespace = new TreeMap<>();
        Stream.concat(stores.templates().all().stream(), inUse.stream())
                .sorted(Comparator.comparing((Claim claim) -> claim.metadata().creationTimestamp())
                        .thenComparing(Claim::key))
                .forEach(claim -> claim.requests()
                        .forEach(request -> byNamespace
                                .computeIfAbsent(claim.key().namespace(), absent -> new LinkedHashSet<>())
                                .add(request.filter())));
        byNamespace
                .values()
                .forEach(filters ->
                        filters.stream().limit(MAX_FILTERS_PER_NAMESPACE).forEach(this::survey));
        byNamespace
                .values()
                .forEach(filters -> filters.forEach(filter -> supplies.putIfAbsent(
                        filter,
                        Inventory.Supply.unknown("its namespace has more than " + MAX_FILTERS_PER_NAMESPACE
                                + " different device requests"))));
        var devices = new HashMap<String, Slice.Device>();
        slices.forEach(slice -> slice.devices().forEach(device -> devices.put(device.id(), device)));
        if (isPlaced == null) {
            return new Inventory(supplies, devices, Map.of(), Map.of());
        }
        var room = new NodeRoom(stores, slices, devices, matches);
        room.noteAllocations(claim -> claim.pods().stream().anyMatch(isPlaced), byNamespace);
        var homes = new HashMap<Key, Optional<List<String>>>();
        inUse.forEach(claim -> homes.put(claim.key(), room.homesOf(claim)));
        return new Inventory(supplies, devices, room.byNode(), homes);
    }

    private void survey(DeviceFilter filter) {
        if (supplies.containsKey(filter)) {
            return;
        }
        DeviceClass deviceClass = stores.classes().get(filter.deviceClass());
        try {
            if (deviceClass == null) {
                throw new InvalidInputException("DeviceClass " + filter.deviceClass() + " doesn't exist");
            }
            List<String> selectors = Stream.concat(deviceClass.selectors().stream(), filter.selectors().stream())
                    .toList();
            List<Slice.Device> devices = matcher.matching(selectors);
            var largest = new HashMap<String, Long>();
            stores.mappingsOf(filter.deviceClass())
                    .forEach(mapping -> mapping.counters()
                            .forEach(counter ->
                                    largest.merge(mapping.name(), largestOf(counter, selectors), Math::max)));
            matches.put(filter, devices);
            supplies.put(
                    filter,
                    new Inventory.Supply(
                            Math.min(devices.size(), Inventory.Supply.PLENTY),
                            devices.stream().noneMatch(device -> device.node().isEmpty()),
                            largest,
                            null));
        } catch (InvalidInputException e) {
            supplies.put(filter, Inventory.Supply.unknown(e.reason()));
        }
    }

    private long largestOf(DeviceMapping.Counter counter, List<String> selectors) {
        List<Slice.Device> devices = matcher
                .matching(Stream.concat(
                                selectors.stream(),
                                Stream.of(counter.selector()).filter(text -> !text.isEmpty()))
                        .toList())
                .stream()
                .filter(device -> device.driver().equals(counter.driver()))
                .toList();
        devices.stream()
                .filter(device -> device.amountOf(counter.name()) == 0)
                .findFirst()
                .ifPresent(device -> {
                    throw new InvalidInputException(
                            "the device " + device.id() + " lacks the counter " + counter.name());
                });
        return devices.stream()
                .mapToLong(device -> device.amountOf(counter.name()))
                .max()
                .orElse(0);
    }
}
