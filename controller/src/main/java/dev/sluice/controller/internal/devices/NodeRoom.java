package dev.sluice.controller.internal.devices;

import dev.sluice.api.internal.DeviceEntries;
import dev.sluice.api.internal.config.DeviceMapping;
import dev.sluice.api.quantity.Amounts;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * How many devices each node has for placed pods. A pod takes room twice: of its filter, which says whether the node has
 * such devices, and of its mapping, which keeps different filters from being promised the same ones.
 */
final class NodeRoom {
    /**
     * @param filter the one under which a booking stands for it, or null if none does
     * @param booked whether a placed pod has it, whose booking takes the room of its mapping
     */
    private record Taken(
            Slice.Device device,
            String deviceClass,
            Claim.Origin origin,
            @Nullable DeviceFilter filter,
            boolean booked) {}

    private final DeviceStores stores;
    private final Map<String, Slice.Device> devices;
    private final Map<Slice.Counter, Long> counters = new HashMap<>();
    private final Map<DeviceFilter, Map<String, List<Slice.Device>>> matches = new HashMap<>();
    private final Map<String, List<Taken>> taken = new HashMap<>();

    NodeRoom(
            DeviceStores stores,
            List<Slice> slices,
            Map<String, Slice.Device> devices,
            Map<DeviceFilter, List<Slice.Device>> matching) {
        this.stores = stores;
        this.devices = devices;
        slices.forEach(slice -> counters.putAll(slice.counters()));
        matching.forEach((filter, found) ->
                matches.put(filter, found.stream().collect(Collectors.groupingBy(Slice.Device::node))));
    }

    /** A booking is worked out from the template, so it covers a claim only while that is {@code known} in its namespace. */
    void noteAllocations(Predicate<Claim> isPlaced, Map<String, Set<DeviceFilter>> known) {
        for (Claim claim : stores.claims().all()) {
            boolean placed = claim.origin() != Claim.Origin.SHARED && isPlaced.test(claim);
            for (Claim.Request request : claim.requests()) {
                boolean byFilter = placed
                        && claim.origin() == Claim.Origin.TEMPLATE
                        && known.getOrDefault(claim.key().namespace(), Set.of()).contains(request.filter());
                request.allocated().stream()
                        .flatMap(id -> Stream.ofNullable(devices.get(id)))
                        .forEach(device -> taken.computeIfAbsent(device.node(), absent -> new ArrayList<>())
                                .add(new Taken(
                                        device,
                                        request.filter().deviceClass(),
                                        claim.origin(),
                                        byFilter ? request.filter() : null,
                                        byFilter || (placed && claim.origin() == Claim.Origin.EXTENDED_RESOURCE))));
            }
        }
    }

    Map<String, Map<String, Long>> byNode() {
        var room = new HashMap<String, Map<String, Long>>();
        Function<String, Map<String, Long>> of = node -> room.computeIfAbsent(node, absent -> new HashMap<>());
        matches.forEach((filter, byNode) -> {
            String name = filter.roomName();
            byNode.keySet()
                    .forEach(node ->
                            of.apply(node).put(name, roomOf(filter, node, held -> filter.equals(held.filter))));
        });
        // The node's pods are counted by the extended resources that they request, placed or not.
        stores.extendedResources().forEach((resource, name) -> {
            DeviceFilter filter = DeviceFilter.anyOf(name);
            matches.getOrDefault(filter, Map.of())
                    .keySet()
                    .forEach(node -> of.apply(node)
                            .put(
                                    resource,
                                    roomOf(
                                            filter,
                                            node,
                                            held -> held.origin == Claim.Origin.EXTENDED_RESOURCE
                                                    && held.deviceClass.equals(name))));
        });
        room.remove("");
        room.forEach((node, amounts) -> stores.mappings()
                .forEach(mapping -> amounts.put(DeviceEntries.room(mapping.name()), roomOf(mapping, node))));
        return room;
    }

    /**
     * Where the filter accepts all that its mapping has on the node, other bookings are left to the mapping's room. They
     * then free it when they are preempted.
     */
    private long roomOf(DeviceFilter filter, String node, Predicate<Taken> countedElsewhere) {
        List<Slice.Device> usable = usableBy(filter, node);
        List<DeviceMapping> covering = stores.mappingsOf(filter.deviceClass()).stream()
                .filter(mapping ->
                        mapping.counters().isEmpty() && devicesOf(mapping, node).size() == usable.size())
                .toList();
        return fitting(
                usable,
                takenOn(node)
                        .filter(held -> !countedElsewhere.test(held)
                                && !(held.booked
                                        && covering.stream()
                                                .anyMatch(mapping ->
                                                        mapping.classes().contains(held.deviceClass)))));
    }

    private long roomOf(DeviceMapping mapping, String node) {
        List<Slice.Device> all = devicesOf(mapping, node);
        Stream<Taken> others =
                takenOn(node).filter(held -> !held.booked || !mapping.classes().contains(held.deviceClass));
        if (mapping.counters().isEmpty()) {
            return fitting(all, others);
        }
        var left = new HashMap<Slice.Counter, Long>();
        all.forEach(device -> device.consumes().keySet().stream()
                .filter(counter -> mapping.counters().stream()
                        .anyMatch(own -> own.name().equals(counter.name())
                                && own.driver().equals(device.driver())))
                .forEach(counter -> left.put(counter, counters.getOrDefault(counter, 0L))));
        others.forEach(held -> held.device
                .consumes()
                .forEach(
                        (counter, amount) -> left.computeIfPresent(counter, (same, had) -> Math.max(0, had - amount))));
        return left.values().stream().reduce(0L, Amounts::add);
    }

    /** Empty if the claim ties its pods to no node. */
    Optional<List<String>> homesOf(Claim claim) {
        if (claim.isAllocated()) {
            return claim.requests().stream()
                    .flatMap(request -> request.allocated().stream())
                    .flatMap(id -> Stream.ofNullable(devices.get(id)))
                    .map(Slice.Device::node)
                    .filter(node -> !node.isEmpty())
                    .findFirst()
                    .map(List::of);
        }
        Map<DeviceFilter, Long> wanted = claim.requests().stream()
                .filter(request ->
                        !matches.getOrDefault(request.filter(), Map.of()).containsKey(""))
                .collect(Collectors.toMap(Claim.Request::filter, Claim.Request::count, Amounts::add));
        return wanted.keySet().stream()
                .findAny()
                .map(any -> matches.getOrDefault(any, Map.of()).keySet().stream()
                        .filter(node -> wanted.entrySet().stream()
                                .allMatch(each ->
                                        fitting(usableBy(each.getKey(), node), takenOn(node)) >= each.getValue()))
                        .sorted()
                        .toList());
    }

    private Stream<Taken> takenOn(String node) {
        return taken.getOrDefault(node, List.of()).stream();
    }

    private List<Slice.Device> matching(DeviceFilter filter, String node) {
        return matches.getOrDefault(filter, Map.of()).getOrDefault(node, List.of());
    }

    private List<Slice.Device> usableBy(DeviceFilter filter, String node) {
        return matching(filter, node).stream()
                .filter(device -> !device.tainted() || filter.toleratesTaints())
                .toList();
    }

    private List<Slice.Device> devicesOf(DeviceMapping mapping, String node) {
        var byId = new LinkedHashMap<String, Slice.Device>();
        mapping.classes()
                .forEach(name ->
                        matching(DeviceFilter.anyOf(name), node).forEach(device -> byId.put(device.id(), device)));
        return List.copyOf(byId.values());
    }

    /** How many of them can be had at once, taken in order as kube-scheduler takes them. Partitions may overlap. */
    private long fitting(List<Slice.Device> candidates, Stream<Taken> others) {
        var gone = new HashSet<String>();
        var used = new HashMap<Slice.Counter, Long>();
        Consumer<Slice.Device> take = device -> {
            gone.add(device.id());
            device.consumes().forEach((counter, amount) -> used.merge(counter, amount, Amounts::add));
        };
        others.map(Taken::device).forEach(take);
        long count = 0;
        for (Slice.Device device : candidates) {
            if (!gone.contains(device.id())
                    && device.consumes().entrySet().stream()
                            .allMatch(need -> need.getValue()
                                    <= counters.getOrDefault(need.getKey(), 0L)
                                            - used.getOrDefault(need.getKey(), 0L))) {
                take.accept(device);
                count++;
            }
        }
        return count;
    }
}
