package dev.sluice.jobs.internal.argo;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Names;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.jobs.internal.envelope.RunLookup;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import tools.jackson.databind.JsonNode;

/** The templates of one Workflow or WorkflowTemplate, by name. */
record WorkflowDefinitions(Map<String, JsonNode> byName) {
    static final ResourceType TEMPLATE =
            new ResourceType("argoproj.io", "v1alpha1", "WorkflowTemplate", "workflowtemplates");
    static final ResourceType CLUSTER_TEMPLATE =
            new ResourceType("argoproj.io", "v1alpha1", "ClusterWorkflowTemplate", "clusterworkflowtemplates");

    static WorkflowDefinitions in(JsonNode spec) {
        var byName = new HashMap<String, JsonNode>();
        spec.path("templates").forEach(template -> byName.putIfAbsent(Json.text(template, "name"), template));
        return new WorkflowDefinitions(byName);
    }

    /** The spec of what a {@code templateRef} or a {@code workflowTemplateRef} names. */
    static JsonNode specOf(JsonNode reference, String namespace, RunLookup lookup) {
        boolean shared = reference.path("clusterScope").booleanValue(false);
        ResourceType type = shared ? CLUSTER_TEMPLATE : TEMPLATE;
        String name = Json.text(reference, "name");
        return lookup.find(type, new Key(shared ? "" : namespace, name))
                .orElseThrow(
                        () -> new InvalidInputException(type.kind() + " " + Names.cut(name, 253) + " doesn't exist"))
                .path("spec");
    }

    JsonNode named(String name) {
        return Optional.ofNullable(byName.get(name))
                .orElseThrow(
                        () -> new InvalidInputException("there is no template named \"" + Names.cut(name, 128) + "\""));
    }
}
