package dev.sluice.jobs.internal;

import dev.sluice.api.json.Json;
import java.util.HashMap;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** Merges a patch into a pod template as Kubernetes does, for the fields that decide a pod's size and place. */
public final class StrategicMerge {
    private StrategicMerge() {}

    /** Objects merge by field, and lists of named objects by name. Anything else is replaced, or by null removed. */
    public static ObjectNode into(ObjectNode base, JsonNode patch) {
        patch.properties().forEach(field -> {
            JsonNode value = field.getValue();
            JsonNode present = base.path(field.getKey());
            if (value.isNull()) {
                base.remove(field.getKey());
            } else if (present instanceof ObjectNode object && value.isObject()) {
                into(object, value);
            } else if (present instanceof ArrayNode list && isNamed(list) && isNamed(value)) {
                mergeByName(list, value);
            } else {
                base.set(field.getKey(), value.deepCopy());
            }
        });
        return base;
    }

    private static boolean isNamed(JsonNode list) {
        return list.isArray() && list.valueStream().allMatch(item -> item.has("name"));
    }

    private static void mergeByName(ArrayNode list, JsonNode patches) {
        var byName = new HashMap<String, ObjectNode>();
        list.forEach(item -> byName.putIfAbsent(Json.text(item, "name"), (ObjectNode) item));
        patches.forEach(
                patch -> into(byName.computeIfAbsent(Json.text(patch, "name"), absent -> list.addObject()), patch));
    }
}
