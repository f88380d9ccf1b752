package dev.sluice.jobs.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.api.internal.QuotaKeys;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** What an admission has added to one pod template. The template keeps it in an annotation. */
public final class InjectedEntries {
    private static final List<String> MAPS = List.of("/metadata/labels", "/metadata/annotations", "/spec/nodeSelector");
    private static final List<String> LISTS = List.of("/spec/tolerations", "/spec/schedulingGates");

    /** By the last part of each pointer. */
    private final JsonNode entries;

    private InjectedEntries(JsonNode entries) {
        this.entries = entries;
    }

    /** Empty if it has no admission, or one from Kueue or from a release that kept no record. */
    public static Optional<InjectedEntries> of(JsonNode template) {
        String text = Json.text(template.at("/metadata/annotations"), QuotaKeys.INJECTED);
        try {
            return text.isEmpty()
                    ? Optional.empty()
                    : Optional.of(new InjectedEntries(Json.parse(text.getBytes(UTF_8))));
        } catch (InvalidInputException malformed) {
            return Optional.empty();
        }
    }

    /** What {@code after} has and {@code before} lacks, but for these labels and annotations. */
    public static InjectedEntries between(JsonNode before, JsonNode after, Collection<String> leftOut) {
        ObjectNode entries = Json.object();
        MAPS.forEach(pointer -> Json.textMap(after.at(pointer)).forEach((key, value) -> {
            if (!before.at(pointer).has(key) && !leftOut.contains(key)) {
                entries.withObjectProperty(fieldOf(pointer)).put(key, value);
            }
        }));
        LISTS.forEach(pointer -> after.at(pointer)
                .valueStream()
                .filter(item -> !contains(before.at(pointer), item))
                .forEach(item -> entries.withArrayProperty(fieldOf(pointer)).add(item)));
        return new InjectedEntries(entries);
    }

    private static String fieldOf(String pointer) {
        return pointer.substring(pointer.lastIndexOf('/') + 1);
    }

    private static boolean contains(JsonNode list, JsonNode item) {
        // By their texts, since a number's type may differ once it has been stored.
        return list.valueStream().map(InjectedEntries::fieldsOf).anyMatch(fieldsOf(item)::equals);
    }

    private static Map<String, String> fieldsOf(JsonNode item) {
        var fields = new HashMap<String, String>();
        item.properties()
                .forEach(field -> fields.put(field.getKey(), field.getValue().asString("")));
        fields.values().removeIf(String::isEmpty);
        return fields;
    }

    /** With the fields {@code labels}, {@code annotations}, {@code nodeSelector}, {@code tolerations} and {@code schedulingGates}. */
    public JsonNode asJson() {
        return entries;
    }

    public void recordIn(ObjectNode template) {
        template.withObject("/metadata/annotations").put(QuotaKeys.INJECTED, entries.toString());
    }

    /** An entry that has been edited since is the editor's, and stays. */
    public void removeFrom(ObjectNode template) {
        for (String pointer : MAPS) {
            Json.textMap(entries.path(fieldOf(pointer))).forEach((key, value) -> {
                if (Json.text(template.at(pointer), key).equals(value)) {
                    Json.objectAt(template, pointer).remove(key);
                }
            });
        }
        for (String pointer : LISTS) {
            if (template.at(pointer) instanceof ArrayNode list) {
                list.removeIf(item -> contains(entries.path(fieldOf(pointer)), item));
            }
        }
        Stream.concat(MAPS.stream(), LISTS.stream())
                .filter(pointer ->
                        entries.has(fieldOf(pointer)) && template.at(pointer).isEmpty())
                .forEach(pointer -> Json.objectAt(template, pointer.substring(0, pointer.lastIndexOf('/')))
                        .remove(fieldOf(pointer)));
    }

    /** Puts back those that are missing. One that has another value now is an {@link InvalidInputException}. */
    public void addTo(ObjectNode template) {
        for (String pointer : MAPS) {
            Json.textMap(entries.path(fieldOf(pointer))).forEach((key, value) -> {
                JsonNode other = template.withObject(pointer).putIfAbsent(key, Json.tree(value));
                if (other != null && !other.asString("").equals(value)) {
                    throw new InvalidInputException("%s: %s must stay \"%s\" while the job runs, as its admission says"
                            .formatted(fieldOf(pointer), key, value));
                }
            });
        }
        LISTS.forEach(pointer -> entries.path(fieldOf(pointer))
                .valueStream()
                .filter(item -> !contains(template.at(pointer), item))
                .forEach(item -> template.withArray(pointer).add(item)));
        recordIn(template);
    }

    /** Puts back the labels and annotations that tie a pod, or a template of one, to its Workload. */
    public static void keepMarks(JsonNode stored, ObjectNode edited) {
        for (String pointer : List.of("/metadata/labels", "/metadata/annotations")) {
            Stream.of(Keys.POD_SET, Keys.LOCAL_QUEUE_NAME, Keys.CLUSTER_QUEUE_NAME, Keys.WORKLOAD, Keys.SLICE_NAME)
                    .filter(stored.at(pointer)::has)
                    .forEach(key -> edited.withObject(pointer)
                            .set(key, stored.at(pointer).get(key)));
        }
    }
}
