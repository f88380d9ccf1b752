package dev.sluice.jobs;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.PodSet.SliceConstraint;
import dev.sluice.api.kueue.PodSet.TopologyRequest;
import dev.sluice.api.validation.Findings;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** Reads the annotations by which a pod template asks for a topology. */
public final class TopologyRequests {
    /** All that mean something only on a pod or its template. */
    static final List<String> KEYS = List.of(
            Keys.REQUIRED_TOPOLOGY,
            Keys.PREFERRED_TOPOLOGY,
            Keys.UNCONSTRAINED_TOPOLOGY,
            Keys.SLICE_TOPOLOGY,
            Keys.SLICE_SIZE,
            Keys.SLICE_CONSTRAINTS,
            Keys.POD_SET_GROUP,
            Keys.PLACEMENT);

    /** The labels that give a pod its rank. */
    record Ranks(
            @Nullable String index,
            @Nullable String subGroupIndex,
            @Nullable Integer subGroups) {
        static final Ranks NONE = new Ranks(null, null, null);
    }

    private TopologyRequests() {}

    /** For a pod or a run, which is its own template: gives the template those of its annotations that count. */
    public static ObjectNode carry(JsonNode object, ObjectNode template) {
        JsonNode annotations = object.at("/metadata/annotations");
        KEYS.stream()
                .filter(annotations::has)
                .forEach(key -> template.withObject("/metadata/annotations").set(key, annotations.get(key)));
        return template;
    }

    /** Passes over what it cannot read, since even a job that was stored with such a mistake must be stopped and ended. */
    static @Nullable TopologyRequest read(JsonNode template, Ranks ranks) {
        return read(template, ranks, new Findings());
    }

    static void check(JsonNode template, Findings findings) {
        read(template, Ranks.NONE, findings);
    }

    private static @Nullable TopologyRequest read(JsonNode template, Ranks ranks, Findings findings) {
        Map<String, String> annotations = Json.textMap(template.at("/metadata/annotations"));
        if (ranks.equals(Ranks.NONE) && KEYS.stream().noneMatch(annotations::containsKey)) {
            return null;
        }
        UnaryOperator<@Nullable String> text = key ->
                Optional.ofNullable(annotations.get(key)).map(String::strip).orElse(null);
        String unconstrained = requireNonNullElse(text.apply(Keys.UNCONSTRAINED_TOPOLOGY), "false")
                .toLowerCase(Locale.ROOT);
        findings.require(unconstrained.matches("true|false"), Keys.UNCONSTRAINED_TOPOLOGY, "must be true or false");
        String size = text.apply(Keys.SLICE_SIZE);
        boolean sized = size != null && size.matches("0*[1-9][0-9]{0,8}");
        findings.require(size == null || sized, Keys.SLICE_SIZE, "must be a positive whole number");
        findings.require(
                requireNonNullElse(text.apply(Keys.POD_INDEX_OFFSET), "0").matches("[0-9]{1,9}"),
                Keys.POD_INDEX_OFFSET,
                "must be a whole number");
        var layers = new ArrayList<SliceConstraint>();
        Optional.ofNullable(text.apply(Keys.SLICE_CONSTRAINTS))
                .ifPresent(
                        list -> findings.requireReadable(Keys.SLICE_CONSTRAINTS, () -> layers.addAll(layersOf(list))));
        return new TopologyRequest(
                text.apply(Keys.REQUIRED_TOPOLOGY),
                text.apply(Keys.PREFERRED_TOPOLOGY),
                unconstrained.equals("true") ? Boolean.TRUE : null,
                ranks.index,
                ranks.subGroupIndex,
                ranks.subGroups,
                text.apply(Keys.POD_SET_GROUP),
                text.apply(Keys.SLICE_TOPOLOGY),
                sized ? Integer.valueOf(size) : null,
                layers);
    }

    private static List<SliceConstraint> layersOf(String text) {
        JsonNode list = Json.parse(text.getBytes(StandardCharsets.UTF_8));
        if (!list.isArray()
                || list.isEmpty()
                || !list.valueStream()
                        .allMatch(entry -> entry.path("topology").isString()
                                && entry.path("size").isInt())) {
            throw new InvalidInputException(
                    "must be a JSON list such as [{\"topology\": \"example.com/rack\", \"size\": 8}]");
        }
        return Json.decodeAll(list, SliceConstraint.class);
    }
}
