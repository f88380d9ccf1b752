package dev.sluice.api.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.quantity.Quantity;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;

/** What the pods of each pod set have turned out to ask for, where that is more than their template shows. */
public record ObservedRequests(Map<String, Map<String, Quantity>> byPodSet) {
    /** Where this is on record, the pods were larger once, and the reservation may still be. */
    public static final ObservedRequests NONE = new ObservedRequests(Map.of());

    /** A malformed annotation is an {@link InvalidInputException}. */
    public static ObservedRequests of(Meta workload) {
        String text = workload.annotation(QuotaKeys.OBSERVED_REQUESTS);
        var byPodSet = new TreeMap<String, Map<String, Quantity>>();
        if (!text.isEmpty()) {
            Json.parse(text.getBytes(UTF_8))
                    .properties()
                    .forEach(podSet -> byPodSet.put(podSet.getKey(), Quantity.parseAll(podSet.getValue())));
        }
        return new ObservedRequests(byPodSet);
    }

    /** For each resource, the larger of these requests and those observed. */
    public SortedMap<String, Quantity> atLeast(String podSet, Map<String, Quantity> requests) {
        var larger = new TreeMap<>(requests);
        byPodSet.getOrDefault(podSet, Map.of())
                .forEach((resource, amount) -> larger.merge(resource, amount, Quantity::max));
        return larger;
    }

    public ObservedRequests with(String podSet, Map<String, Quantity> requests) {
        var all = new TreeMap<>(byPodSet);
        all.put(podSet, atLeast(podSet, requests));
        return new ObservedRequests(all);
    }

    public String asAnnotation() {
        return Json.tree(byPodSet).toString();
    }
}
