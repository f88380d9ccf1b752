package dev.sluice.visibility.internal.overview;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.meta.Names;
import java.util.Arrays;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * A request's query string.
 *
 * @param scope the namespace in the path, which the caller was authorized for. Empty for the whole cluster.
 */
record Parameters(String scope, Function<String, @Nullable String> query) {
    private static final int USUAL_LIMIT = 50;
    private static final int MAX_LIMIT = 1000;

    String text(String name) {
        return requireNonNullElse(query.apply(name), "");
    }

    String required(String name) {
        if (text(name).isEmpty()) {
            throw new InvalidInputException("the parameter " + name + " is required");
        }
        return text(name);
    }

    /** The parameter can narrow the whole cluster to one namespace, and never leads out of one. */
    String namespace() {
        return scope.isEmpty() ? text("namespace") : scope;
    }

    boolean maySee(String namespace) {
        return scope.isEmpty() || scope.equals(namespace);
    }

    int number(String name, int absent, int most) {
        String text = text(name);
        if (!text.matches("[0-9]{0,10}") || (!text.isEmpty() && Long.parseLong(text) > most)) {
            throw new InvalidInputException(name + ": must be a whole number from 0 to " + most);
        }
        return text.isEmpty() ? absent : Integer.parseInt(text);
    }

    int offset() {
        return number("offset", 0, Integer.MAX_VALUE);
    }

    int limit() {
        return number("limit", USUAL_LIMIT, MAX_LIMIT);
    }

    static <E extends Enum<E>> E choice(String name, String text, Class<E> choices) {
        return Arrays.stream(choices.getEnumConstants())
                .filter(choice -> choice.name().equalsIgnoreCase(text))
                .findFirst()
                .orElseThrow(() -> new InvalidInputException(name + ": \"" + Names.cut(text, 40) + "\" is not one of "
                        + Arrays.stream(choices.getEnumConstants())
                                .map(Enum::name)
                                .collect(Collectors.joining(", "))));
    }
}
