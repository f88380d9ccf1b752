package dev.sluice.api.validation;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.meta.LabelSelector;
import dev.sluice.api.meta.Names;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;

/** What is wrong with an object, and what it asks for in vain, each with the field's path. */
public final class Findings {
    private static final int MAX_LISTED = 20;

    private final List<String> errors = new ArrayList<>();
    private final List<String> warnings = new ArrayList<>();

    public void require(boolean holds, String path, String rule) {
        if (!holds) {
            error(path + ": " + rule);
        }
    }

    /** Records the complaint of a reader that refuses its input. */
    public void requireReadable(String path, Runnable reader) {
        try {
            reader.run();
        } catch (InvalidInputException e) {
            error(path + ": " + e.reason());
        }
    }

    public void requireLabelKey(String key, String path) {
        require(Names.isLabelKey(key), path, "\"" + key + "\" is not a name such as cpu or example.com/gpu");
    }

    public void requireLabels(Map<String, String> labels, String path) {
        labels.forEach((key, value) -> {
            requireLabelKey(key, path);
            require(Names.isLabelValue(value), path + "[" + key + "]", "\"" + value + "\" is not a label value");
        });
    }

    public void requireSelector(LabelSelector selector, String path) {
        requireLabels(selector.matchLabels(), path + ".matchLabels");
        each(selector.matchExpressions(), path + ".matchExpressions", (expression, at) -> {
            requireLabelKey(expression.key(), at + ".key");
            switch (expression.operator()) {
                case "In", "NotIn" ->
                    require(!expression.values().isEmpty(), at + ".values", "must not be empty for In and NotIn");
                case "Exists", "DoesNotExist" ->
                    require(expression.values().isEmpty(), at + ".values", "must be empty for Exists and DoesNotExist");
                default -> error(at + ".operator: must be In, NotIn, Exists or DoesNotExist");
            }
        });
    }

    /** Visits a list's items, each with its own path. */
    public static <T> void each(List<T> items, String path, BiConsumer<T, String> visitor) {
        for (int i = 0; i < items.size(); i++) {
            visitor.accept(items.get(i), path + "[" + i + "]");
        }
    }

    public void error(String message) {
        if (errors.size() < MAX_LISTED) {
            errors.add(message);
        }
    }

    public void warnIf(boolean applies, String path, String message) {
        if (applies && warnings.size() < MAX_LISTED) {
            warnings.add(path + ": " + message);
        }
    }

    public List<String> errors() {
        return List.copyOf(errors);
    }

    public List<String> warnings() {
        return List.copyOf(warnings);
    }

    public void throwIfAny() {
        if (!errors.isEmpty()) {
            throw new InvalidInputException(String.join("; ", errors));
        }
    }
}
