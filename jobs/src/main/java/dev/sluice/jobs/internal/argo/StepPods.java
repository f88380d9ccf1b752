package dev.sluice.jobs.internal.argo;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.jobs.internal.StrategicMerge;
import dev.sluice.jobs.internal.envelope.NodeNeeds;
import dev.sluice.jobs.internal.envelope.PodBatch;
import dev.sluice.jobs.internal.envelope.RunLookup;
import dev.sluice.jobs.internal.envelope.SizingCost;
import java.util.Arrays;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.MissingNode;
import tools.jackson.databind.node.ObjectNode;

/** Builds the pod of a workflow's step as Argo will, with the containers that it adds. */
final class StepPods {
    static final String SETTINGS = "workflow-controller-configmap";

    private static final List<String> ARGOS_NAMESPACES = List.of("argo", "argo-workflows", "kubeflow");

    /** @param exact false if a variable that is not known yet may change it */
    record Pod(NodeNeeds needs, Map<String, Long> amounts, boolean exact) {}

    private record Variant(int template, int parent, List<String> texts) {}

    private final JsonNode workflow;
    private final RunLookup lookup;
    private final SizingCost cost;
    private final JsonNode executor;
    private final JsonNode mainDefaults;
    private final IdentityHashMap<JsonNode, Integer> ids = new IdentityHashMap<>();
    private final Map<Variant, Pod> built = new HashMap<>();

    /** {@code workflow} is its spec. */
    StepPods(JsonNode workflow, RunLookup lookup, SizingCost cost) {
        this.workflow = workflow;
        this.lookup = lookup;
        this.cost = cost;
        JsonNode settings = ARGOS_NAMESPACES.stream()
                .flatMap(namespace -> lookup.find(ResourceType.CONFIG_MAP, new Key(namespace, SETTINGS)).stream())
                .findFirst()
                .orElse(MissingNode.getInstance())
                .path("data");
        executor = setting(settings, "executor");
        mainDefaults = setting(settings, "mainContainer");
    }

    /** Each setting has a key of its own, or all are under {@code config}. */
    private static JsonNode setting(JsonNode settings, String name) {
        return InvalidInputException.at(
                "ConfigMap " + SETTINGS,
                () -> settings.has("config")
                        ? objectIn(Json.text(settings, "config")).path(name)
                        : objectIn(Json.text(settings, name)));
    }

    private static JsonNode objectIn(String yaml) {
        return Yaml.parseAll(yaml).stream().findFirst().orElse(MissingNode.getInstance());
    }

    /** {@code parent} is the template that calls it. */
    Pod of(JsonNode template, JsonNode parent, Variables variables) {
        List<JsonNode> owners = List.of(template, parent, workflow.path("templateDefaults"), workflow);
        Map<String, String> selector = Json.textMap(firstOf(owners, "nodeSelector"));
        selector.replaceAll((label, value) -> variables.resolve(value));
        List<String> patches = Stream.of(
                        workflow, template.has("podSpecPatch") ? template : workflow.path("templateDefaults"))
                .map(owner -> variables.resolve(Json.text(owner, "podSpecPatch")))
                .toList();
        var variant = new Variant(
                idOf(template),
                idOf(parent),
                Stream.concat(patches.stream(), selector.values().stream()).toList());
        return built.computeIfAbsent(variant, absent -> {
            ObjectNode spec = containersOf(template).set("nodeSelector", Json.tree(selector));
            Stream.of("tolerations", "affinity")
                    .filter(field -> !firstOf(owners, field).isEmpty())
                    .forEach(field -> spec.set(field, firstOf(owners, field).deepCopy()));
            patches.stream().filter(Variables::isKnown).forEach(patch -> {
                cost.charge(SizingCost.Limit.CHARACTERS, patch.length());
                StrategicMerge.into(spec, InvalidInputException.at("podSpecPatch", () -> objectIn(patch)));
            });
            cost.charge(
                    SizingCost.Limit.CONTAINERS,
                    (long) spec.path("containers").size()
                            + spec.path("initContainers").size());
            Map<String, Long> amounts = PodBatch.amountsOf(lookup.requests(spec), cost);
            return new Pod(
                    NodeNeeds.of(spec, amounts.keySet()),
                    amounts,
                    variant.texts.stream().allMatch(Variables::isKnown));
        });
    }

    private int idOf(JsonNode template) {
        return ids.computeIfAbsent(template, absent -> ids.size());
    }

    private static JsonNode firstOf(List<JsonNode> owners, String field) {
        return owners.stream()
                .map(owner -> owner.path(field))
                .filter(value -> !value.isEmpty())
                .findFirst()
                .orElse(MissingNode.getInstance());
    }

    private ObjectNode containersOf(JsonNode template) {
        ObjectNode spec = Json.object();
        ArrayNode init = spec.putArray("initContainers").add(container("init", executor));
        ArrayNode containers = spec.putArray("containers").add(container("wait", executor));
        JsonNode defaults = workflow.path("templateDefaults");
        Stream.of("container", "script")
                .filter(template::has)
                .forEach(type ->
                        containers.add(container("main", mainDefaults, defaults.path(type), template.path(type))));
        template.at("/containerSet/containers")
                .forEach(each -> containers.add(container(Json.text(each, "name"), mainDefaults, each)));
        if (template.has("resource") || template.has("data")) {
            containers.add(container("main", executor));
        }
        for (JsonNode owner : List.of(defaults, template)) {
            owner.path("sidecars").forEach(each -> containers.add(container(Json.text(each, "name"), each)));
            owner.path("initContainers").forEach(each -> init.add(container(Json.text(each, "name"), each)));
        }
        return spec;
    }

    /** A later layer outranks an earlier one, resource by resource. */
    private static ObjectNode container(String name, JsonNode... layers) {
        ObjectNode container = Json.object().put("name", name);
        Arrays.stream(layers)
                .forEach(layer -> StrategicMerge.into(container.withObject("/resources"), layer.path("resources")));
        return container;
    }
}
