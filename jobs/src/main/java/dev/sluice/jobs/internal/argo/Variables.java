package dev.sluice.jobs.internal.argo;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.Json;
import dev.sluice.api.meta.Meta;
import dev.sluice.jobs.internal.envelope.SizingCost;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/** The values of Argo's {@code {{variables}}} that are known before a workflow runs. */
record Variables(Map<String, String> values, @Nullable Variables outer, SizingCost cost) {
    private static final Pattern USE = Pattern.compile("\\{\\{\\s*+([^{}\\s]{1,256}+)\\s*+}}");

    static Variables ofWorkflow(Meta workflow, JsonNode spec, SizingCost cost) {
        var values = new HashMap<>(Map.of("workflow.namespace", workflow.namespace()));
        spec.at("/arguments/parameters")
                .forEach(parameter -> valueOf(parameter)
                        .ifPresent(value -> values.put("workflow.parameters." + Json.text(parameter, "name"), value)));
        return new Variables(values, null, cost);
    }

    static boolean isKnown(String text) {
        return !text.contains("{{");
    }

    private static Optional<String> valueOf(JsonNode parameter) {
        return Stream.of("value", "default")
                .filter(parameter::has)
                .map(field -> textOf(parameter.path(field)))
                .findFirst();
    }

    private static String textOf(JsonNode value) {
        return value.isContainer() ? value.toString() : value.asString("");
    }

    /** Inside one turn of a loop. */
    Variables withItem(JsonNode item) {
        var own = new HashMap<>(Map.of("item", textOf(item)));
        item.properties().forEach(field -> own.put("item." + field.getKey(), textOf(field.getValue())));
        return new Variables(own, this, cost);
    }

    /** Inside a template that is called from here with these arguments. */
    Variables inside(JsonNode template, JsonNode arguments) {
        var given = new HashMap<String, JsonNode>();
        arguments.path("parameters").forEach(argument -> given.put(Json.text(argument, "name"), argument));
        cost.charge(
                SizingCost.Limit.GRAPH_STEPS,
                10L * (given.size() + template.at("/inputs/parameters").size()));
        var own = new HashMap<String, String>();
        template.at("/inputs/parameters")
                .forEach(input -> valueOf(given.getOrDefault(Json.text(input, "name"), input))
                        .map(this::resolve)
                        .filter(Variables::isKnown)
                        .ifPresent(value -> own.put("inputs.parameters." + Json.text(input, "name"), value)));
        return new Variables(own, ofWorkflow(), cost);
    }

    private Variables ofWorkflow() {
        return outer == null ? this : outer.ofWorkflow();
    }

    private @Nullable String get(String name) {
        return outer == null || values.containsKey(name) ? values.get(name) : outer.get(name);
    }

    /** What is not known stays as it is written. */
    String resolve(String text) {
        cost.charge(SizingCost.Limit.GRAPH_STEPS, text.length());
        return isKnown(text)
                ? text
                : USE.matcher(text).replaceAll(use -> {
                    String value = requireNonNullElse(get(use.group(1)), use.group());
                    cost.charge(SizingCost.Limit.CHARACTERS, value.length());
                    return Matcher.quoteReplacement(value);
                });
    }
}
