package dev.sluice.jobs.internal.tekton;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import java.util.Arrays;
import java.util.List;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** The pod templates of one run, and Tekton's defaults beneath them. The nearest one that sets a field gives all of it. */
final class PodTemplates {
    private static final List<String> FIELDS = List.of("nodeSelector", "tolerations", "affinity", "runtimeClassName");

    private final JsonNode own;
    private final JsonNode forTasks;
    private final JsonNode forAssistants;

    PodTemplates(JsonNode run, TektonLookup lookup) {
        own = run.at("/spec/podTemplate").isObject()
                ? run.at("/spec/podTemplate")
                : run.at("/spec/taskRunTemplate/podTemplate");
        forTasks = setting(lookup, "default-pod-template");
        forAssistants = setting(lookup, "default-affinity-assistant-pod-template");
    }

    private static JsonNode setting(TektonLookup lookup, String key) {
        return InvalidInputException.at(
                "Tekton's " + key, () -> Yaml.parse(lookup.setting(TektonLookup.DEFAULTS, key)));
    }

    /** {@code overrides} is the task's entry of {@code taskRunSpecs}. Variables are left as written. */
    ObjectNode ofTask(JsonNode overrides) {
        return merged(FIELDS, overrides.path("podTemplate"), own, forTasks);
    }

    ObjectNode ofAssistant() {
        return merged(List.of("nodeSelector", "affinity"), own, forTasks, forAssistants);
    }

    /** Empty unless the whole run has one that is known. */
    String priorityClass() {
        JsonNode name = merged(List.of("priorityClassName"), own, forTasks).path("priorityClassName");
        return Params.isKnown(name) ? name.asString("") : "";
    }

    private static ObjectNode merged(List<String> fields, JsonNode... nearestFirst) {
        ObjectNode merged = Json.object();
        fields.forEach(field -> Arrays.stream(nearestFirst)
                .map(template -> template.path(field))
                .filter(value -> !value.isEmpty() || value.isString())
                .findFirst()
                .ifPresent(value -> merged.set(field, value)));
        return merged;
    }
}
