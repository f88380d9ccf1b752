package dev.sluice.scheduler.request;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** What one pod will ask of its node, after the defaults that the API server applies to it. */
public final class PodRequests {
    private record Resources(
            String owner, boolean sidecar, Map<String, Quantity> requests, Map<String, Quantity> limits) {}

    private final LimitRangeItem containerRange;
    private final LimitRangeItem podRange;
    private final List<Resources> containers;
    private final List<Resources> initContainers;
    private final Resources podLevel;
    private final Map<String, Quantity> overhead;

    public PodRequests(JsonNode spec, List<LimitRangeItem> limitRanges, Map<String, Quantity> runtimeClassOverhead) {
        containerRange = LimitRangeItem.merge(limitRanges, "Container");
        podRange = LimitRangeItem.merge(limitRanges, "Pod");
        containers = containersOf(spec.path("containers"));
        initContainers = containersOf(spec.path("initContainers"));
        podLevel =
                defaulted("the pod", spec, spec.has("resources") ? podRange : LimitRangeItem.merge(List.of(), "Pod"));
        overhead = spec.path("overhead").isEmpty() ? runtimeClassOverhead : notNegative(spec.path("overhead"));
    }

    private List<Resources> containersOf(JsonNode list) {
        return list.valueStream()
                .map(container -> defaulted("container " + Json.text(container, "name"), container, containerRange))
                .toList();
    }

    private static Resources defaulted(String name, JsonNode owner, LimitRangeItem range) {
        Map<String, Quantity> requests = notNegative(owner.at("/resources/requests"));
        Map<String, Quantity> limits = notNegative(owner.at("/resources/limits"));
        // The API server copies a container's own limits before any LimitRange gets to fill a gap.
        limits.forEach(requests::putIfAbsent);
        range.defaultLimit().forEach(limits::putIfAbsent);
        range.defaultRequest().forEach(requests::putIfAbsent);
        limits.forEach(requests::putIfAbsent);
        return new Resources(name, Json.text(owner, "restartPolicy").equals("Always"), requests, limits);
    }

    private static Map<String, Quantity> notNegative(JsonNode list) {
        Map<String, Quantity> amounts = Quantity.parseAll(list);
        amounts.forEach((resource, amount) -> {
            if (amount.signum() < 0) {
                throw new InvalidInputException(resource + " must not be negative");
            }
        });
        return amounts;
    }

    public SortedMap<String, Quantity> total() {
        var sidecars = new TreeMap<String, Quantity>();
        var peak = new TreeMap<String, Quantity>();
        for (Resources init : initContainers) {
            if (init.sidecar) {
                addTo(sidecars, init.requests);
            } else {
                init.requests.forEach((resource, amount) -> peak.merge(
                        resource, amount.plus(sidecars.getOrDefault(resource, Quantity.ZERO)), Quantity::max));
            }
        }
        var total = new TreeMap<>(sidecars);
        containers.forEach(container -> addTo(total, container.requests));
        peak.forEach((resource, amount) -> total.merge(resource, amount, Quantity::max));
        podLevel.requests.forEach((resource, amount) -> {
            if (resource.equals(Amounts.CPU) || resource.equals(Amounts.MEMORY) || resource.startsWith("hugepages-")) {
                total.put(resource, amount);
            }
        });
        addTo(total, overhead);
        return total;
    }

    private static void addTo(Map<String, Quantity> sum, Map<String, Quantity> amounts) {
        amounts.forEach((resource, amount) -> sum.merge(resource, amount, Quantity::plus));
    }

    /** Why the API server would refuse this pod. Admitting it would hold quota for pods that never come. */
    List<String> flaws(String podSet) {
        var flaws = new ArrayList<String>();
        String outOfRange = "resources didn't satisfy LimitRange constraints: pod set " + podSet + ", ";
        List<Resources> all = Stream.of(initContainers, containers, List.of(podLevel))
                .flatMap(List::stream)
                .toList();
        for (Resources each : all) {
            each.requests.forEach((resource, amount) -> {
                if (amount.compareTo(each.limits.getOrDefault(resource, amount)) > 0) {
                    flaws.add("resources validation failed: pod set %s, %s: the request for %s exceeds its limit"
                            .formatted(podSet, each.owner, resource));
                }
            });
        }
        for (Resources each : all.subList(0, all.size() - 1)) {
            Stream.concat(containerRange.breaches(each.requests), containerRange.breaches(each.limits))
                    .distinct()
                    .forEach(breach -> flaws.add(outOfRange + each.owner + ": " + breach));
        }
        podRange.breaches(total()).forEach(breach -> flaws.add(outOfRange + "the pod: " + breach));
        return flaws;
    }
}
