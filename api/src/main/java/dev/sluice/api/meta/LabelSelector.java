package dev.sluice.api.meta;

import static java.util.Objects.requireNonNullElse;

import io.fabric8.generator.annotation.Required;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Selects objects by label. With no entries it selects everything. */
public record LabelSelector(Map<String, String> matchLabels, List<Requirement> matchExpressions) {
    public static final LabelSelector EVERYTHING = new LabelSelector(Map.of(), List.of());

    public boolean matches(Map<String, String> labels) {
        return labels.entrySet().containsAll(matchLabels.entrySet())
                && matchExpressions.stream().allMatch(requirement -> requirement.matches(labels));
    }

    /** One expression of a label selector or of a node selector term. */
    public record Requirement(
            @Required String key, @Required String operator, List<String> values) {
        public Requirement {
            key = requireNonNullElse(key, "");
            operator = requireNonNullElse(operator, "");
        }

        public boolean matches(Map<String, String> labels) {
            String value = labels.get(key);
            return switch (operator) {
                case "In" -> value != null && values.contains(value);
                case "NotIn" -> value == null || !values.contains(value);
                case "Exists" -> value != null;
                case "DoesNotExist" -> value == null;
                case "Gt" -> compareWithBound(value) > 0;
                case "Lt" -> compareWithBound(value) < 0;
                default -> false;
            };
        }

        private int compareWithBound(@Nullable String value) {
            try {
                return value == null || values.size() != 1
                        ? 0
                        : Long.compare(Long.parseLong(value), Long.parseLong(values.get(0)));
            } catch (NumberFormatException notANumber) {
                return 0;
            }
        }
    }
}
