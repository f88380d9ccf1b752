package dev.sluice.api.internal;

import dev.sluice.api.json.Json;
import java.util.Map;
import java.util.Optional;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.POJONode;
import tools.jackson.databind.util.RawValue;

/**
 * The API server stores objects that are nested 10,000 levels deep, and cannot read one back that a list or a conversion
 * has wrapped in a few more. One such object then fails the list for everyone.
 */
public final class Nesting {
    private static final int MOST = 9000;

    private Nesting() {}

    public static Optional<String> excessOf(JsonNode object) {
        return depthOf(object) > MOST
                ? Optional.of("it is nested more than " + MOST + " levels deep")
                : Optional.empty();
    }

    /** Empties the unread parts of an object that reach past the limit. */
    public static void cut(JsonNode object) {
        cut(object, 0);
    }

    private static JsonNode cut(JsonNode tree, int above) {
        if (tree.isPojo()) {
            return above + depthOf(tree) > MOST ? Json.object() : tree;
        }
        for (Map.Entry<String, JsonNode> field : tree.properties()) {
            field.setValue(cut(field.getValue(), above + 1));
        }
        if (tree instanceof ArrayNode items) {
            for (int i = 0; i < items.size(); i++) {
                items.set(i, cut(items.get(i), above + 1));
            }
        }
        return tree;
    }

    /** The parser leaves the lowest levels as text, so this recursion is shallow. */
    private static int depthOf(JsonNode tree) {
        if (tree instanceof POJONode unread && unread.getPojo() instanceof RawValue text) {
            return depthOf(String.valueOf(text.rawValue()));
        }
        int deepest = 0;
        for (JsonNode child : tree) {
            deepest = Math.max(deepest, depthOf(child));
        }
        return tree.isContainer() ? deepest + 1 : 0;
    }

    private static int depthOf(String json) {
        int deepest = 0;
        int depth = 0;
        boolean quoted = false;
        boolean escaped = false;
        for (int i = 0; i < json.length(); i++) {
            char next = json.charAt(i);
            if (quoted) {
                quoted = escaped || next != '"';
                escaped = !escaped && next == '\\';
            } else if (next == '"') {
                quoted = true;
            } else if (next == '{' || next == '[') {
                depth++;
                deepest = Math.max(deepest, depth);
            } else if (next == '}' || next == ']') {
                depth--;
            }
        }
        return deepest;
    }
}
