package dev.sluice.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import com.networknt.schema.SchemaRegistry;
import com.networknt.schema.SpecificationVersion;
import dev.sluice.api.json.Json;
import io.vertx.core.MultiMap;
import java.net.URI;
import java.util.Comparator;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Holds real calls against an OpenAPI document, and notes which of its replies they have shown. */
final class OpenApiChecker {
    /** {@code sent} is null for a request with no body. */
    record Exchange(String method, String uri, JsonNode sent, int code, MultiMap headers, JsonNode body) {}

    private final SchemaRegistry schemas = SchemaRegistry.withDefaultDialect(SpecificationVersion.DRAFT_2020_12);
    private final JsonNode document;
    private final Set<String> unseen = new TreeSet<>();

    OpenApiChecker(JsonNode document) {
        this.document = document.deepCopy();
        // Clients should allow for new fields. Here, a field that the document lacks is a fault.
        this.document.at("/components/schemas").forEach(OpenApiChecker::close);
        document.path("paths")
                .forEach(path -> path.forEach(operation -> operation
                        .path("responses")
                        .properties()
                        .forEach(response -> unseen.add(nameOf(operation, response.getKey())))));
    }

    private static void close(JsonNode schema) {
        if (schema.has("properties")) {
            ((ObjectNode) schema).put("additionalProperties", false);
            schema.path("properties").forEach(OpenApiChecker::close);
        }
    }

    /** A reply that many operations share needs to be seen only once. */
    private static String nameOf(JsonNode operation, String code) {
        return operation.at("/responses/" + code + "/$ref").asString(Json.text(operation, "operationId") + " " + code);
    }

    Set<String> unseen() {
        return unseen;
    }

    void check(Exchange exchange) {
        URI uri = URI.create(exchange.uri);
        String method = exchange.method.toLowerCase(Locale.ROOT);
        JsonNode operation = document.path("paths").properties().stream()
                .filter(path -> uri.getPath().matches(path.getKey().replaceAll("\\{\\w+}", "[^/]+")))
                .min(Comparator.comparing(path -> path.getKey().contains("{")))
                .map(path -> path.getValue().get(method))
                .orElseThrow(() -> new AssertionError("the document lacks the route of " + exchange));
        if (uri.getQuery() != null) {
            assertThat(operation.path("parameters"))
                    .map(parameter -> Json.text(resolved(parameter), "name"))
                    .contains(uri.getQuery().replaceAll("=[^&]*", "").split("&"));
        }
        if (exchange.sent != null && exchange.code < 300) {
            validate(operation.at("/requestBody/content/application~1json/schema"), exchange.sent, exchange);
        }
        String code = String.valueOf(exchange.code);
        if (!operation.path("responses").has(code)) {
            assertThat(resolved(operation.at("/responses/default"))
                            .path("description")
                            .asString(""))
                    .as("the other codes of %s", exchange)
                    .contains(code);
            code = "default";
        }
        JsonNode response = resolved(operation.at("/responses/" + code));
        assertThat(response.path("headers").propertyNames()).allMatch(exchange.headers::contains);
        String type = exchange.headers.get("Content-Type").replaceFirst(";.*", "");
        validate(response.path("content").path(type).path("schema"), exchange.body, exchange);
        unseen.remove(nameOf(operation, code));
    }

    private JsonNode resolved(JsonNode node) {
        return node.has("$ref") ? document.at(Json.text(node, "$ref").substring(1)) : node;
    }

    private void validate(JsonNode schema, JsonNode value, Exchange exchange) {
        assertThat(schema.isObject())
                .as("the document has a schema for %s", exchange)
                .isTrue();
        ObjectNode root = (ObjectNode) schema.deepCopy();
        assertThat(schemas.getSchema(root.set("components", document.get("components")))
                        .validate(value))
                .as(exchange.toString())
                .isEmpty();
    }
}
