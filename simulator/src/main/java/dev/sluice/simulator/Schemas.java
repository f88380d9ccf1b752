package dev.sluice.simulator;

import dev.sluice.api.json.Json;
import dev.sluice.api.validation.Findings;
import java.util.List;
import tools.jackson.databind.JsonNode;

/** The part of the API server's checks without which a misspelt field would change a simulation in silence. */
public record Schemas(List<JsonNode> definitions) {
    void check(JsonNode object) {
        var findings = new Findings();
        definitions.stream()
                .filter(definition ->
                        Json.textAt(definition, "/spec/names/kind").equals(Json.text(object, "kind")))
                .flatMap(definition -> definition.at("/spec/versions").valueStream())
                .filter(version -> Json.text(object, "apiVersion").endsWith("/" + Json.text(version, "name")))
                .forEach(version -> check(object, version.at("/schema/openAPIV3Schema"), "", findings));
        findings.throwIfAny();
    }

    private static void check(JsonNode value, JsonNode schema, String path, Findings findings) {
        String prefix = path.isEmpty() ? "" : path + ".";
        if (value.isArray()) {
            Findings.each(
                    value.valueStream().toList(), path, (item, at) -> check(item, schema.path("items"), at, findings));
        } else if (value.isObject() && schema.has("properties")) {
            Json.texts(schema.path("required"))
                    .forEach(field -> findings.require(value.hasNonNull(field), prefix + field, "is required"));
            value.properties().forEach(field -> {
                if (!path.isEmpty()
                        || !List.of("apiVersion", "kind", "metadata", "status").contains(field.getKey())) {
                    findings.require(
                            schema.path("properties").has(field.getKey()), prefix + field.getKey(), "unknown field");
                    check(
                            field.getValue(),
                            schema.path("properties").path(field.getKey()),
                            prefix + field.getKey(),
                            findings);
                }
            });
        }
    }
}
