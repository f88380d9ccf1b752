package dev.sluice.jobs.tekton;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.Json;
import dev.sluice.api.quantity.Amounts;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.MissingNode;

/** The parameters in force in a pipeline, as far as they are known before it runs. */
record Params(Map<String, JsonNode> values) {
    private static final Pattern REFERENCE =
            Pattern.compile("\\$\\(params(?:\\.([-\\w]+)|\\[['\"]([-\\w.]+)['\"]])(\\[\\*])?\\)");

    static final Params NONE = new Params(Map.of());

    /** Adds the declared defaults, and the values that were passed in this scope's terms. Outer ones stay visible. */
    Params within(JsonNode declared, JsonNode passed) {
        var inner = new HashMap<>(values);
        declared.forEach(param -> inner.putIfAbsent(Json.text(param, "name"), param.path("default")));
        passed.forEach(param -> inner.put(Json.text(param, "name"), resolve(param.path("value"))));
        return new Params(inner);
    }

    /** References that are not known stay as they are. */
    JsonNode resolve(JsonNode value) {
        if (value.isArray()) {
            ArrayNode items = Json.array();
            value.valueStream().map(this::resolve).forEach(item -> {
                if (item instanceof ArrayNode spliced) {
                    items.addAll(spliced);
                } else {
                    items.add(item);
                }
            });
            return items;
        }
        Matcher whole = REFERENCE.matcher(value.stringValue(""));
        if (whole.matches() && valueOf(whole).isArray()) {
            return valueOf(whole);
        }
        return value.isString() ? Json.tree(text(value)) : value;
    }

    String text(JsonNode value) {
        return REFERENCE
                .matcher(value.stringValue(""))
                .replaceAll(
                        reference -> Matcher.quoteReplacement(valueOf(reference).stringValue(reference.group())));
    }

    private JsonNode valueOf(MatchResult reference) {
        return values.getOrDefault(
                requireNonNullElse(reference.group(1), reference.group(2)), MissingNode.getInstance());
    }

    /** How many runs a task's matrix makes; 1 with no matrix. Empty if an array comes from a result. */
    OptionalLong combinations(JsonNode matrix) {
        var axes = new HashMap<String, List<String>>();
        long product = 1;
        for (JsonNode param : matrix.path("params")) {
            JsonNode items = resolve(param.path("value"));
            if (!items.isArray() || Json.texts(items).stream().anyMatch(item -> item.endsWith("[*])"))) {
                return OptionalLong.empty();
            }
            axes.put(Json.text(param, "name"), Json.texts(items));
            product = Amounts.multiply(product, items.size());
        }
        if (axes.isEmpty()) {
            return OptionalLong.of(Math.max(1, matrix.path("include").size()));
        }
        long added = matrix.path("include")
                .valueStream()
                .filter(entry -> entry.path("params").valueStream().anyMatch(param -> {
                    List<String> axis = axes.get(Json.text(param, "name"));
                    return axis != null && !axis.contains(text(param.path("value")));
                }))
                .count();
        return OptionalLong.of(Amounts.add(product, added));
    }
}
