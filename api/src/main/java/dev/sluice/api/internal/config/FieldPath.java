package dev.sluice.api.internal.config;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.meta.Names;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** A path into an object, such as {@code spec.groups[0].replicas}. A step {@code *} stands for every item or value. */
public record FieldPath(String text, List<String> steps) {
    public static final String ANY = "*";

    private static final int MAX_LENGTH = 256;
    private static final Pattern STEP = Pattern.compile("\\*|[A-Za-z_][-A-Za-z0-9_]*(\\[(0|[1-9][0-9]{0,3}|\\*)])?");

    public static FieldPath parse(String text) {
        if (text.length() > MAX_LENGTH || !Stream.of(text.split("\\.", -1)).allMatch(STEP.asMatchPredicate())) {
            throw new InvalidInputException(
                    "\"" + Names.cut(text, 60) + "\" is not a path such as spec.workers[0].template");
        }
        return new FieldPath(text, List.of(text.replace("]", "").split("[.\\[]", -1)));
    }

    public static boolean isIndex(String step) {
        return Character.isDigit(step.charAt(0));
    }

    /** For a path without {@link #ANY}. */
    public String pointer() {
        return "/" + String.join("/", steps);
    }

    public Stream<JsonNode> valuesIn(JsonNode object) {
        Stream<JsonNode> values = Stream.of(object);
        for (String step : steps) {
            values = values.flatMap(value -> step.equals(ANY)
                    ? value.valueStream()
                    : Stream.of(isIndex(step) ? value.path(Integer.parseInt(step)) : value.path(step)));
        }
        return values.filter(value -> !value.isMissingNode() && !value.isNull());
    }

    @Override
    public String toString() {
        return text;
    }
}
