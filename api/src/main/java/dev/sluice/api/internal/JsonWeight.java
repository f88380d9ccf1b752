package dev.sluice.api.internal;

import java.util.Map;
import java.util.Optional;
import tools.jackson.databind.JsonNode;

/** Estimates the heap that a tree takes. */
public final class JsonWeight {
    /** The most that a job or a Workload may take. Sluice holds several copies of one while it works on it. */
    public static final int MOST = 24 << 20;

    private static final int CONTAINER = 80;
    private static final int FIELD = 56;
    private static final int VALUE = 56;

    private JsonWeight() {}

    public static long of(JsonNode tree) {
        long bytes = 0;
        if (tree.isObject()) {
            for (Map.Entry<String, JsonNode> field : tree.properties()) {
                bytes += FIELD + field.getKey().length() + of(field.getValue());
            }
        } else if (tree.isArray()) {
            for (JsonNode item : tree) {
                bytes += of(item);
            }
        } else if (tree.isString() || tree.isPojo()) {
            bytes = (tree.isPojo() ? tree.toString() : tree.stringValue()).length();
        }
        return bytes + (tree.isContainer() ? CONTAINER : VALUE);
    }

    public static long of(Map<String, ?> texts) {
        long bytes = 0;
        for (Map.Entry<String, ?> entry : texts.entrySet()) {
            bytes += FIELD
                    + VALUE
                    + entry.getKey().length()
                    + (entry.getValue() instanceof String text ? text.length() : 0);
        }
        return bytes;
    }

    /** Says so if the tree takes more than {@link #MOST}. */
    public static Optional<String> excessOf(JsonNode object) {
        return of(object) > MOST
                ? Optional.of("it has so many values that reading it would take more than " + (MOST >> 20) + " MiB")
                : Optional.empty();
    }
}
