package dev.sluice.console.admin;

import dev.sluice.api.internal.config.FieldPath;
import dev.sluice.api.internal.config.KindDeclaration;
import dev.sluice.api.internal.config.Signal;
import dev.sluice.api.json.Json;
import dev.sluice.api.meta.ResourceType;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/**
 * Compares a declared kind with its CRD. The API server drops a field that the schema lacks without a word, so a
 * misspelt path would leave jobs unheld or uncounted.
 */
final class DeclarationCheck {
    private final List<String> faults = new ArrayList<>();

    private DeclarationCheck() {}

    static List<String> faultsOf(KindDeclaration kind, JsonNode definition) {
        ResourceType type = kind.type();
        if (!Json.textAt(definition, "/spec/names/kind").equals(type.kind())) {
            return List.of("kind: the CRD calls it " + Json.textAt(definition, "/spec/names/kind"));
        }
        if (!Json.textAt(definition, "/spec/scope").equals("Namespaced")) {
            return List.of("kind: it is cluster-scoped, and a job needs a namespace for its LocalQueue");
        }
        Optional<JsonNode> version = definition
                .at("/spec/versions")
                .valueStream()
                .filter(each -> Json.text(each, "name").equals(type.version())
                        && each.path("served").booleanValue(false))
                .findFirst();
        if (version.isEmpty()) {
            return List.of("kind: the CRD does not serve the version " + type.version());
        }
        var check = new DeclarationCheck();
        check.comparePaths(kind, version.get().at("/schema/openAPIV3Schema"));
        return check.faults;
    }

    private void comparePaths(KindDeclaration kind, JsonNode schema) {
        expect(schema, "suspend", kind.suspend().field(), kind.suspend().held().isBoolean() ? "boolean" : "string");
        expect(schema, "priorityClass", kind.priorityClass(), "string");
        for (int i = 0; i < kind.podSets().size(); i++) {
            KindDeclaration.PodSets podSets = kind.podSets().get(i);
            String setting = "podSets[" + i + "].";
            Optional<JsonNode> item = podSets.each() == null
                    ? Optional.of(schema)
                    : expect(schema, setting + "each", podSets.each(), "").flatMap(items -> step(items, FieldPath.ANY));
            item.ifPresent(base -> {
                expect(base, setting + "template", podSets.template(), "object");
                expect(base, setting + "count", podSets.count(), "integer");
                expect(base, setting + "nameFrom", podSets.nameFrom(), "string");
            });
        }
        expectSignals(schema, "succeeded", kind.succeeded());
        expectSignals(schema, "active", kind.active());
        expectSignals(schema, "ready", kind.ready());
        // The default is a condition, which a kind need not have.
        expectSignals(
                schema,
                "failed",
                kind.failed().stream().filter(Signal.Field.class::isInstance).toList());
    }

    private void expectSignals(JsonNode schema, String setting, List<Signal> signals) {
        signals.stream()
                .map(signal ->
                        signal instanceof Signal.Field field ? field.path() : FieldPath.parse("status.conditions"))
                .distinct()
                .forEach(path -> expect(schema, setting, path, ""));
    }

    /** Returns the field's schema. An empty {@code type} takes any. */
    private Optional<JsonNode> expect(JsonNode schema, String setting, @Nullable FieldPath path, String type) {
        if (path == null) {
            return Optional.empty();
        }
        Optional<JsonNode> field = Optional.of(schema);
        for (String name : path.steps()) {
            field = field.flatMap(parent -> step(parent, name));
        }
        String found = field.map(each -> Json.text(each, "type")).orElse("");
        if (field.isEmpty()) {
            faults.add(setting + ": the CRD has no field " + path);
        } else if (!type.isEmpty() && !found.isEmpty() && !found.equals(type)) {
            faults.add(setting + ": " + path + " has the type " + found + ", not " + type);
        }
        return field;
    }

    private static Optional<JsonNode> step(JsonNode schema, String name) {
        boolean any = name.equals(FieldPath.ANY);
        boolean open = schema.path("x-kubernetes-preserve-unknown-fields").booleanValue(false);
        // With named fields, each may have a schema of its own, so nothing more can be said.
        JsonNode anything = Json.object().put("x-kubernetes-preserve-unknown-fields", true);
        return Stream.of(
                        any || FieldPath.isIndex(name)
                                ? schema.path("items")
                                : schema.path("properties").path(name),
                        schema.path("additionalProperties"))
                .filter(JsonNode::isObject)
                .findFirst()
                .or(() -> Optional.of(anything).filter(same -> open || (any && schema.has("properties"))));
    }
}
