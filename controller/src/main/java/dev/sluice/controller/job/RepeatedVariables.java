package dev.sluice.controller.job;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.PodSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;

/** A container may set a variable twice, and the last counts. Kueue's schema for Workloads refuses that. */
final class RepeatedVariables {
    private RepeatedVariables() {}

    static PodSet without(PodSet podSet) {
        if (lists(podSet.template()).allMatch(env -> lastOfEach(env).size() == env.size())) {
            return podSet;
        }
        JsonNode template = podSet.template().deepCopy();
        lists(template).forEach(env -> {
            List<JsonNode> kept = lastOfEach(env);
            env.removeAll().addAll(kept);
        });
        return new PodSet(podSet.name(), template, podSet.count(), podSet.minCount(), podSet.topologyRequest());
    }

    private static Stream<ArrayNode> lists(JsonNode template) {
        return Stream.of("/spec/initContainers", "/spec/containers")
                .flatMap(pointer -> template.at(pointer).valueStream())
                .map(container -> container.path("env"))
                .filter(JsonNode::isArray)
                .map(ArrayNode.class::cast);
    }

    private static List<JsonNode> lastOfEach(ArrayNode env) {
        var byName = new LinkedHashMap<String, JsonNode>();
        env.forEach(variable -> byName.put(Json.text(variable, "name"), variable));
        return List.copyOf(byName.values());
    }
}
