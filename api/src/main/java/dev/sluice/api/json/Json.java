package dev.sluice.api.json;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonSetter;
import com.fasterxml.jackson.annotation.Nulls;
import dev.sluice.api.meta.Names;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import tools.jackson.core.JacksonException;
import tools.jackson.core.exc.StreamConstraintsException;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.cfg.MutableConfigOverride;
import tools.jackson.databind.exc.InvalidNullException;
import tools.jackson.databind.exc.MismatchedInputException;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.module.SimpleModule;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.ObjectNode;

/** The one mapper, and readers for trees whose shape other people own. */
public final class Json {
    private static final JsonMapper MAPPER = JsonMapper.builder()
            .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
            .disable(DeserializationFeature.FAIL_ON_NULL_FOR_PRIMITIVES)
            .changeDefaultPropertyInclusion(inclusion -> inclusion.withValueInclusion(JsonInclude.Include.NON_NULL))
            .withConfigOverride(List.class, override -> absentMeansEmpty(override, Nulls.FAIL))
            // The API server, too, drops a key whose value is null.
            .withConfigOverride(Map.class, override -> absentMeansEmpty(override, Nulls.SKIP))
            .addModule(new SimpleModule().addDeserializer(Instant.class, new TimeReader()))
            .build();

    private Json() {}

    private static void absentMeansEmpty(MutableConfigOverride override, Nulls contents) {
        override.setNullHandling(JsonSetter.Value.construct(Nulls.AS_EMPTY, contents));
        override.setIncludeAsProperty(JsonInclude.Value.construct(JsonInclude.Include.NON_EMPTY, null));
    }

    public static ObjectNode object() {
        return MAPPER.createObjectNode();
    }

    public static ObjectNode object(String apiVersion, String kind) {
        return object().put("apiVersion", apiVersion).put("kind", kind);
    }

    public static ArrayNode array() {
        return MAPPER.createArrayNode();
    }

    /** Takes whatever the API server can store. */
    public static JsonNode parse(byte[] json) {
        try {
            return treeOf(json);
        } catch (JacksonException e) {
            throw new InvalidInputException("not valid JSON: " + e.getOriginalMessage(), e);
        }
    }

    private static JsonNode treeOf(byte[] json) {
        try {
            return UsualJson.parse(json);
        } catch (StreamConstraintsException unusual) {
            return UnusualJson.parse(new String(json, StandardCharsets.UTF_8));
        }
    }

    public static byte[] bytes(Object value) {
        return MAPPER.writeValueAsBytes(value);
    }

    public static void write(Object value, OutputStream out) {
        MAPPER.writeValue(out, value);
    }

    public static JsonNode tree(Object value) {
        return MAPPER.valueToTree(value);
    }

    /** Reads a record from a tree. A failure names the field. */
    public static <T> T decode(JsonNode tree, Class<T> type) {
        try {
            return MAPPER.treeToValue(tree.isMissingNode() || tree.isNull() ? object() : tree, type);
        } catch (JacksonException e) {
            throw new InvalidInputException(pathOf(e) + ": " + causeOf(e), e);
        }
    }

    private static String pathOf(JacksonException failure) {
        var path = new StringBuilder();
        for (JacksonException.Reference step : failure.getPath()) {
            if (step.getPropertyName() == null) {
                path.append('[').append(step.getIndex()).append(']');
            } else {
                path.append(path.isEmpty() ? "" : ".").append(step.getPropertyName());
            }
        }
        return path.toString();
    }

    private static String causeOf(JacksonException failure) {
        if (failure.getCause() instanceof InvalidInputException invalid) {
            return invalid.reason();
        }
        if (failure instanceof InvalidNullException) {
            return "must not be null";
        }
        if (failure instanceof MismatchedInputException mismatch && mismatch.getTargetType() != null) {
            return "must be " + describe(mismatch.getTargetType());
        }
        return failure.getOriginalMessage();
    }

    private static String describe(Class<?> type) {
        if (type.isEnum()) {
            return "one of " + Arrays.toString(type.getEnumConstants());
        }
        if (type == boolean.class || type == Boolean.class) {
            return "true or false";
        }
        if (type.isPrimitive() || Number.class.isAssignableFrom(type)) {
            return "a number";
        }
        if (type == Instant.class) {
            return "an RFC 3339 time";
        }
        if (Collection.class.isAssignableFrom(type)) {
            return "a list";
        }
        return type == String.class ? "a string" : "an object";
    }

    /** The text at a field, or the empty string, which is how Kubernetes itself reads an absent one. */
    public static String text(JsonNode parent, String field) {
        return parent.path(field).stringValue("");
    }

    public static String textAt(JsonNode root, String pointer) {
        return root.at(pointer).stringValue("");
    }

    /** A count in quotes is refused, as the API server would, and not taken for an absent one. */
    public static int whole(JsonNode value, int absent) {
        if (value.isMissingNode() || value.isNull()) {
            return absent;
        }
        if (!value.canConvertToInt()) {
            throw new InvalidInputException("a count must be a whole number, not " + Names.cut(value.toString(), 40));
        }
        return value.intValue();
    }

    public static List<String> texts(JsonNode array) {
        return array.valueStream().map(item -> item.asString("")).toList();
    }

    public static SortedMap<String, String> textMap(JsonNode object) {
        var map = new TreeMap<String, String>();
        object.properties()
                .forEach(entry -> map.put(entry.getKey(), entry.getValue().asString("")));
        return map;
    }

    public static <T> List<T> decodeAll(JsonNode array, Class<T> type) {
        return array.valueStream().map(item -> decode(item, type)).toList();
    }

    /** The object at a pointer, or a detached empty one, so that edits of an absent part change nothing. */
    public static ObjectNode objectAt(JsonNode root, String pointer) {
        return root.at(pointer) instanceof ObjectNode object ? object : object();
    }
}
