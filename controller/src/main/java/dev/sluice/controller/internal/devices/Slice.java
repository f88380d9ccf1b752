package dev.sluice.controller.internal.devices;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Resource;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import tools.jackson.databind.JsonNode;

/**
 * A ResourceSlice: some of the devices of one pool.
 *
 * @param counters what the partitions of the pool's devices share
 */
record Slice(
        Meta metadata,
        String pool,
        long generation,
        long slicesInPool,
        List<Device> devices,
        Map<Counter, Long> counters)
        implements Resource {
    /** @param set as {@code DRIVER/POOL/NAME} */
    record Counter(String set, String name) {}

    /**
     * @param node the empty string for one that several nodes can reach, or several claims can share
     * @param described its attributes and capacities, for selectors
     */
    record Device(
            String id, String driver, String node, boolean tainted, Map<Counter, Long> consumes, JsonNode described) {
        long amountOf(String counter) {
            return consumes.entrySet().stream()
                    .filter(entry -> entry.getKey().name.equals(counter))
                    .mapToLong(Map.Entry::getValue)
                    .reduce(0, Amounts::add);
        }
    }

    static String idOf(String driver, String pool, String name) {
        return driver + "/" + pool + "/" + name;
    }

    static Slice of(JsonNode json) {
        JsonNode spec = json.path("spec");
        String driver = Json.text(spec, "driver").intern();
        String pool = Json.textAt(spec, "/pool/name");
        List<Device> devices = spec.path("devices")
                .valueStream()
                .map(device -> new Device(
                        idOf(driver, pool, Json.text(device, "name")),
                        driver,
                        device.path("allowMultipleAllocations").booleanValue(false)
                                ? ""
                                : Json.text(spec, "nodeName") + Json.text(device, "nodeName"),
                        device.path("taints").findValuesAsString("effect").stream()
                                .anyMatch(List.of("NoSchedule", "NoExecute")::contains),
                        countersOf(device.path("consumesCounters"), "counterSet", driver, pool),
                        Json.objectAt(device, "")
                                .deepCopy()
                                .retain("attributes", "capacity", "allowMultipleAllocations")))
                .toList();
        return new Slice(
                Meta.of(json).slim(Map.of()),
                driver + "/" + pool,
                spec.at("/pool/generation").longValue(0),
                spec.at("/pool/resourceSliceCount").longValue(1),
                devices,
                countersOf(spec.path("sharedCounters"), "name", driver, pool));
    }

    private static Map<Counter, Long> countersOf(JsonNode sets, String nameField, String driver, String pool) {
        var amounts = new HashMap<Counter, Long>();
        sets.forEach(set -> set.path("counters")
                .forEachEntry((name, counter) -> amounts.put(
                        new Counter(idOf(driver, pool, Json.text(set, nameField)), name),
                        Amounts.of("", Quantity.parse(counter.path("value"))))));
        return Map.copyOf(amounts);
    }

    /** As kube-scheduler does, this leaves out a pool while its driver is still publishing it. */
    static List<Slice> ofWholePools(Collection<Slice> all) {
        var whole = new ArrayList<Slice>();
        all.stream().collect(Collectors.groupingBy(Slice::pool)).values().forEach(pool -> {
            long newest = pool.stream().mapToLong(Slice::generation).max().orElseThrow();
            List<Slice> current =
                    pool.stream().filter(slice -> slice.generation == newest).toList();
            if (current.size() == current.get(0).slicesInPool) {
                whole.addAll(current);
            }
        });
        whole.sort(Comparator.comparing(Slice::key));
        return whole;
    }
}
