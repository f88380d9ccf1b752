package dev.sluice.jobs.internal.tekton;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import tools.jackson.core.JacksonException;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.MissingNode;
import tools.jackson.databind.node.ObjectNode;
import tools.jackson.dataformat.yaml.YAMLAnchorReplayingFactory;
import tools.jackson.dataformat.yaml.YAMLMapper;

/** Cuts a definition down to what decides the size of its pods. Its scripts are most of it, and decide nothing. */
public final class DefinitionSummary {
    /** As lenient as Tekton: a repeated key takes its last value, and only the first document counts. */
    private static final YAMLMapper YAML = YAMLMapper.builder(new YAMLAnchorReplayingFactory())
            .disable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
            .build();

    private DefinitionSummary() {}

    /** Reads what a resolver has fetched, and returns its {@code kind} and its summarised {@code spec}. */
    public static JsonNode read(byte[] fetched) {
        boolean wide = fetched.length > 1 && (fetched[0] & 0xFE) == 0xFE && (fetched[1] & 0xFE) == 0xFE;
        String text = new String(fetched, wide ? StandardCharsets.UTF_16 : StandardCharsets.UTF_8)
                .replaceFirst("^\uFEFF", "");
        JsonNode object = parse(text);
        String kind = Json.text(object, "kind");
        if (kind.isEmpty() || !object.path("spec").isObject()) {
            throw new InvalidInputException("it has no kind and spec");
        }
        return Json.object().put("kind", kind).set("spec", of(kind, object.path("spec")));
    }

    private static JsonNode parse(String text) {
        try {
            // JSON may be indented with tabs, which YAML forbids.
            return Json.parse(text.getBytes(StandardCharsets.UTF_8));
        } catch (InvalidInputException notJson) {
            try (var documents = YAML.readerFor(JsonNode.class).<JsonNode>readValues(Yaml.readerOf(text))) {
                JsonNode first = MissingNode.getInstance();
                while (!first.isObject() && documents.hasNextValue()) {
                    first = requireNonNullElse(documents.nextValue(), first);
                }
                return first;
            } catch (JacksonException e) {
                throw new InvalidInputException(
                        "it is not valid YAML: " + e.getOriginalMessage().strip(), e);
            }
        }
    }

    /** A Pipeline stays whole, since the order of its tasks is read from their scripts too. */
    static JsonNode of(String kind, JsonNode spec) {
        if (kind.equals(TektonLookup.PIPELINE.kind())) {
            return spec;
        }
        ObjectNode summary = container(spec);
        if (spec.has("stepTemplate")) {
            summary.set("stepTemplate", container(spec.path("stepTemplate")));
        }
        for (String list : List.of("steps", "sidecars")) {
            spec.path(list).forEach(each -> summary.withArrayProperty(list).add(container(each)));
        }
        spec.path("params").forEach(param -> summary.withArrayProperty("params").add(only(param, "name", "default")));
        return summary;
    }

    private static ObjectNode container(JsonNode whole) {
        ObjectNode summary = only(whole, "name", "ref", "computeResources", "resources");
        Stream.of("script", "workingDir", "results").filter(whole::has).forEach(field -> summary.put(field, ""));
        return summary;
    }

    private static ObjectNode only(JsonNode object, String... fields) {
        ObjectNode kept = Json.object();
        Arrays.stream(fields).filter(object::has).forEach(field -> kept.set(field, object.path(field)));
        return kept;
    }
}
