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
import java.util.function.Function;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** What one pod will ask of its node, after the defaults that the API server applies to it. */
public final class PodRequests {
    private record Resources(
            String owner, boolean sidecar, Map<String, Quantity> requests, Map<String, Quantity> limits) {
        boolean isWithinItsLimits() {
            return limits.isEmpty() || exceeding(requests, limits).findAny().isEmpty();
        }
    }

    private final boolean bounded;
    private final LimitRangeItem containerRange;
    private final LimitRangeItem podRange;
    private final List<Resources> containers;
    private final List<Resources> initContainers;
    private final Resources podLevel;
    private final Map<String, Quantity> overhead;

    public PodRequests(JsonNode spec, List<LimitRangeItem> limitRanges, Map<String, Quantity> runtimeClassOverhead) {
        bounded = !limitRanges.isEmpty();
        containerRange = LimitRangeItem.merge(limitRanges, "Container");
        podRange = LimitRangeItem.merge(limitRanges, "Pod");
        containers = containersOf(spec.path("containers"));
        initContainers = containersOf(spec.path("initContainers"));
        podLevel = podLevelOf(spec);
        overhead = spec.path("overhead").isEmpty() ? runtimeClassOverhead : notNegative(spec.path("overhead"));
    }

    /** Once a pod has a limit of its own, a missing request is what its containers ask for, or else that limit. */
    private Resources podLevelOf(JsonNode spec) {
        Map<String, Quantity> requests = notNegative(spec.path("resources").path("requests"));
        Map<String, Quantity> limits = notNegative(spec.path("resources").path("limits"));
        if (!limits.isEmpty()) {
            sumOf(Resources::requests).forEach((resource, amount) -> {
                if (resource.equals(Amounts.CPU) || resource.equals(Amounts.MEMORY)) {
                    requests.putIfAbsent(resource, amount);
                }
            });
            limits.forEach(requests::putIfAbsent);
        }
        for (Map<String, Quantity> amounts : List.of(requests, limits)) {
            amounts.keySet()
                    .removeIf(resource -> !(resource.equals(Amounts.CPU)
                            || resource.equals(Amounts.MEMORY)
                            || resource.startsWith("hugepages-")));
        }
        return new Resources("the pod", false, requests, limits);
    }

    private List<Resources> containersOf(JsonNode list) {
        return list.valueStream()
                .map(container -> defaulted("container " + Json.text(container, "name"), container, containerRange))
                .toList();
    }

    private static Resources defaulted(String name, JsonNode owner, LimitRangeItem range) {
        Map<String, Quantity> requests = notNegative(owner.path("resources").path("requests"));
        Map<String, Quantity> limits = notNegative(owner.path("resources").path("limits"));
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
        SortedMap<String, Quantity> total = withoutOverhead();
        addTo(total, overhead);
        return total;
    }

    private SortedMap<String, Quantity> withoutOverhead() {
        SortedMap<String, Quantity> requests = sumOf(Resources::requests);
        podLevel.requests.forEach((resource, amount) -> requests.merge(resource, amount, Quantity::max));
        return requests;
    }

    /** The most that the containers have at once: while one of the init containers runs, or afterwards. */
    private SortedMap<String, Quantity> sumOf(Function<Resources, Map<String, Quantity>> side) {
        var sidecars = new TreeMap<String, Quantity>();
        var peak = new TreeMap<String, Quantity>();
        for (Resources init : initContainers) {
            if (init.sidecar) {
                addTo(sidecars, side.apply(init));
            } else {
                side.apply(init)
                        .forEach((resource, amount) -> peak.merge(
                                resource, amount.plus(sidecars.getOrDefault(resource, Quantity.ZERO)), Quantity::max));
            }
        }
        var total = new TreeMap<>(sidecars);
        containers.forEach(container -> addTo(total, side.apply(container)));
        peak.forEach((resource, amount) -> total.merge(resource, amount, Quantity::max));
        return total;
    }

    private static void addTo(Map<String, Quantity> sum, Map<String, Quantity> amounts) {
        amounts.forEach((resource, amount) -> sum.merge(resource, amount, Quantity::plus));
    }

    /** Why the API server would refuse this pod. Admitting it would hold quota for pods that never come. */
    List<String> flaws(String podSet) {
        var flaws = new ArrayList<String>();
        if (!bounded
                && podLevel.requests.isEmpty()
                && Stream.concat(initContainers.stream(), containers.stream()).allMatch(Resources::isWithinItsLimits)) {
            return flaws;
        }
        String invalid = "resources validation failed: pod set " + podSet + ", ";
        String outOfRange = "resources didn't satisfy LimitRange constraints: pod set " + podSet + ", ";
        for (Resources each :
                Stream.concat(initContainers.stream(), containers.stream()).toList()) {
            exceeding(each.requests, each.limits)
                    .forEach(resource ->
                            flaws.add(invalid + each.owner + ": the request for " + resource + " exceeds its limit"));
            containerRange
                    .breaches(each.requests, each.limits)
                    .forEach(breach -> flaws.add(outOfRange + each.owner + ": " + breach));
        }
        containers.forEach(each -> exceeding(each.limits, podLevel.limits)
                .forEach(resource ->
                        flaws.add(invalid + each.owner + ": the limit for " + resource + " exceeds the pod's")));
        exceeding(podLevel.requests, podLevel.limits)
                .forEach(
                        resource -> flaws.add(invalid + "the pod: the request for " + resource + " exceeds its limit"));
        exceeding(sumOf(Resources::requests), podLevel.requests)
                .forEach(resource ->
                        flaws.add(invalid + "the pod: its containers request more " + resource + " than it does"));
        SortedMap<String, Quantity> limits = sumOf(Resources::limits);
        limits.putAll(podLevel.limits);
        podRange.breaches(withoutOverhead(), limits).forEach(breach -> flaws.add(outOfRange + "the pod: " + breach));
        return flaws;
    }

    private static Stream<String> exceeding(Map<String, Quantity> amounts, Map<String, Quantity> bounds) {
        return amounts.entrySet().stream()
                .filter(entry -> entry.getValue().compareTo(bounds.getOrDefault(entry.getKey(), entry.getValue())) > 0)
                .map(Map.Entry::getKey);
    }
}
