package dev.sluice.api.internal;

import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** Bounds what admission goes through for each flavor and each node. Kubernetes bounds only an object's bytes. */
public final class PodSpecLimits {
    private static final int MAX_CONTAINERS = 1000;
    private static final int MAX_RESOURCES = 256;
    private static final int MAX_CONSTRAINTS = 1000;
    private static final int MAX_VALUES = 20_000;

    private PodSpecLimits() {}

    /** Names the first limit that the spec is past. */
    public static Optional<String> excessOf(JsonNode podSpec) {
        int containers = 0;
        var resources = new HashSet<>(podSpec.path("overhead").propertyNames());
        for (Iterable<JsonNode> owners :
                List.of(podSpec.path("initContainers"), podSpec.path("containers"), List.of(podSpec))) {
            for (JsonNode owner : owners) {
                containers++;
                owner.path("resources").forEach(side -> resources.addAll(side.propertyNames()));
            }
        }
        int constraints = podSpec.path("nodeSelector").size()
                + podSpec.path("tolerations").size();
        int values = 0;
        for (JsonNode term : podSpec.path("affinity")
                .path("nodeAffinity")
                .path("requiredDuringSchedulingIgnoredDuringExecution")
                .path("nodeSelectorTerms")) {
            constraints++;
            for (JsonNode requirements : term) {
                for (JsonNode requirement : requirements) {
                    constraints++;
                    values += requirement.path("values").size();
                }
            }
        }
        return Stream.of(
                        excess(containers - 1, MAX_CONTAINERS, "containers"),
                        excess(resources.size(), MAX_RESOURCES, "distinct resources"),
                        excess(constraints, MAX_CONSTRAINTS, "node selectors, tolerations and affinity rules"),
                        excess(values, MAX_VALUES, "values in its node affinity"))
                .flatMap(Optional::stream)
                .findFirst();
    }

    private static Optional<String> excess(int count, int most, String what) {
        return count > most
                ? Optional.of("has " + count + " " + what + ", and a queued pod may have at most " + most)
                : Optional.empty();
    }
}
