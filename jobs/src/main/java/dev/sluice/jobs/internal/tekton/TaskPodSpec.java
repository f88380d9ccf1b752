package dev.sluice.jobs.internal.tekton;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Patches;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.jobs.internal.envelope.SizingCost;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.MissingNode;
import tools.jackson.databind.node.ObjectNode;

/** Foresees the containers and the resources of the pod that Tekton makes for a task. */
final class TaskPodSpec {
    private static final List<String> SIDES = List.of("requests", "limits");
    private static final List<String> SHARED_DEFAULTS = List.of(Amounts.CPU, Amounts.MEMORY, "ephemeral-storage");

    private final TektonLookup lookup;
    private final JsonNode containerDefaults;

    TaskPodSpec(TektonLookup lookup) {
        this.lookup = lookup;
        containerDefaults = InvalidInputException.at(
                "Tekton's default-container-resource-requirements",
                () -> Yaml.parse(lookup.setting(TektonLookup.DEFAULTS, "default-container-resource-requirements")));
    }

    /** {@code overrides} is a TaskRun's spec, or an entry of a PipelineRun's {@code taskRunSpecs}. */
    ObjectNode of(JsonNode task, JsonNode overrides, String runtimeClass, SizingCost cost) {
        cost.charge(SizingCost.Limit.CHARACTERS, 32L * task.path("steps").size());
        Map<String, JsonNode> stepSpecs = byName(overrides.path("stepSpecs"));
        Map<String, JsonNode> sidecarSpecs = byName(overrides.path("sidecarSpecs"));
        ObjectNode spec = Json.object().put("runtimeClassName", runtimeClass);
        ArrayNode containers = spec.putArray("containers");
        JsonNode steps = task.path("steps");
        for (JsonNode step : steps) {
            ObjectNode resources = Json.object();
            layOver(resources, task.path("stepTemplate"));
            layOver(resources, step);
            layOver(resources, named(stepSpecs, step));
            shareOut(resources, overrides.path("computeResources"), steps.size());
            add(containers, "step-" + Json.text(step, "name"), resources);
        }
        containers.forEach(step -> shareOutDefaults(step, steps.size()));
        for (JsonNode sidecar : task.path("sidecars")) {
            ObjectNode resources = Json.object();
            layOver(resources, sidecar);
            layOver(resources, named(sidecarSpecs, sidecar));
            add(containers, "sidecar-" + Json.text(sidecar, "name"), resources);
        }
        addTektonsOwn(spec, task);
        return spec;
    }

    private void addTektonsOwn(ObjectNode spec, JsonNode task) {
        if (lookup.setting(TektonLookup.FEATURE_FLAGS, "results-from").equals("sidecar-logs")
                && !task.findValues("results").isEmpty()) {
            add(spec.withArray("/containers"), "sidecar-tekton-log-results", Json.object());
        }
        ArrayNode inits = spec.putArray("initContainers");
        add(inits, "prepare", Json.object());
        if (task.findValue("script") != null) {
            add(inits, "place-scripts", Json.object());
        }
        if (task.findValue("workingDir") != null) {
            add(inits, "working-dir-initializer", Json.object());
        }
    }

    private static Map<String, JsonNode> byName(JsonNode overrides) {
        var byName = new HashMap<String, JsonNode>();
        overrides.forEach(each -> byName.putIfAbsent(Json.text(each, "name"), each));
        return byName;
    }

    private static JsonNode named(Map<String, JsonNode> overrides, JsonNode container) {
        return overrides.getOrDefault(Json.text(container, "name"), MissingNode.getInstance());
    }

    private static void layOver(ObjectNode resources, JsonNode owner) {
        JsonNode given = owner.has("computeResources") ? owner.path("computeResources") : owner.path("resources");
        SIDES.forEach(side -> SizingCost.Limit.RESOURCES.check(given.path(side).size()));
        SIDES.forEach(side -> given.path(side)
                .properties()
                .forEach(entry -> resources.withObjectProperty(side).set(entry.getKey(), entry.getValue())));
    }

    /** A task's own requests are divided among its steps, and its limits are given whole to each. */
    private static void shareOut(ObjectNode resources, JsonNode task, int steps) {
        if (!task.isObject()) {
            return;
        }
        SIDES.forEach(side -> SizingCost.Limit.RESOURCES.check(task.path(side).size()));
        boolean limitsOnly =
                task.path("requests").isEmpty() && resources.path("requests").isEmpty();
        resources.removeAll().set("limits", Json.objectAt(task, "/limits"));
        Quantity.parseAll(task.path(limitsOnly ? "limits" : "requests"))
                .forEach((resource, whole) -> resources
                        .withObject("/requests")
                        .put(resource, share(resource, whole, steps).toString()));
    }

    private void shareOutDefaults(JsonNode step, int steps) {
        lookup.defaultRequest().forEach((resource, whole) -> {
            if (SHARED_DEFAULTS.contains(resource)
                    && !step.at("/resources/requests").has(resource)) {
                Quantity floor = lookup.minimumRequest().getOrDefault(resource, Quantity.ZERO);
                step.withObject("/resources/requests")
                        .put(resource, share(resource, whole, steps).max(floor).toString());
            }
        });
    }

    private static Quantity share(String resource, Quantity whole, int steps) {
        boolean bytes = resource.equals(Amounts.MEMORY) || resource.equals("ephemeral-storage");
        return Quantity.of(whole.value().divide(BigDecimal.valueOf(steps), bytes ? 0 : 3, RoundingMode.DOWN));
    }

    private void add(ArrayNode containers, String name, ObjectNode resources) {
        containers
                .addObject()
                .put("name", name)
                .set("resources", resources.isEmpty() ? defaultFor(name).deepCopy() : resources);
    }

    private ObjectNode defaultFor(String container) {
        String key = containerDefaults.has(container)
                ? container
                : containerDefaults.propertyNames().stream()
                        .filter(name ->
                                name.startsWith("prefix-") && container.startsWith(name.substring("prefix-".length())))
                        .findFirst()
                        .orElse("default");
        return Json.objectAt(containerDefaults, "/" + Patches.escape(key));
    }
}
