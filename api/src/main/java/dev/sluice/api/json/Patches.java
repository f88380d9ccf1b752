package dev.sluice.api.json;

import io.fabric8.zjsonpatch.DiffFlags;
import io.fabric8.zjsonpatch.JsonDiff;
import java.util.function.Consumer;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** RFC 6902 patches that touch only what an edit changed. */
public final class Patches {
    private Patches() {}

    /** Runs the edit on a copy, and returns the operations that lead from the object to that copy. */
    public static ArrayNode of(JsonNode object, Consumer<ObjectNode> edit) {
        var edited = (ObjectNode) object.deepCopy();
        edit.accept(edited);
        return (ArrayNode) JsonDiff.asJson(object, edited, DiffFlags.dontNormalizeOpIntoMoveAndCopy());
    }

    /** Makes the patch fail unless the stored object still has the value that {@code object} has at the pointer. */
    public static void guard(ArrayNode patch, JsonNode object, String pointer) {
        if (!object.at(pointer).isMissingNode()) {
            patch.insertObject(0).put("op", "test").put("path", pointer).set("value", object.at(pointer));
        }
    }

    public static String escape(String key) {
        return key.replace("~", "~0").replace("/", "~1");
    }
}
