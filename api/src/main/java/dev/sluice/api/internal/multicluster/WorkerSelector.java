package dev.sluice.api.internal.multicluster;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.meta.LabelSelector;
import dev.sluice.api.meta.Names;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads a selector as {@code kubectl -l} takes it: {@code region=eu,tier in (a,b),!drained}. */
public final class WorkerSelector {
    private static final int MAX_LENGTH = 1024;
    private static final Pattern COMMA_OUTSIDE_BRACKETS = Pattern.compile(",(?![^(]*\\))");
    private static final Pattern REQUIREMENT = Pattern.compile(
            "(?<absent>!)?\\s*(?<key>[^\\s=!(),]++)(?:\\s*(?<sign>==?|!=)\\s*(?<value>\\S*)|\\s+(?<word>in|notin)\\s*\\((?<values>[^()]*)\\))?");

    private WorkerSelector() {}

    public static LabelSelector parse(String text) {
        if (text.length() > MAX_LENGTH) {
            throw new InvalidInputException("a selector has at most " + MAX_LENGTH + " characters");
        }
        return text.isBlank()
                ? LabelSelector.EVERYTHING
                : new LabelSelector(
                        Map.of(),
                        Arrays.stream(COMMA_OUTSIDE_BRACKETS.split(text, -1))
                                .map(part -> requirement(part.strip()))
                                .toList());
    }

    private static LabelSelector.Requirement requirement(String text) {
        Matcher parts = REQUIREMENT.matcher(text);
        if (parts.matches() && Names.isLabelKey(parts.group("key"))) {
            String operator = requireNonNullElse(parts.group("sign"), requireNonNullElse(parts.group("word"), ""));
            boolean absent = parts.group("absent") != null;
            if (operator.isEmpty()) {
                return new LabelSelector.Requirement(parts.group("key"), absent ? "DoesNotExist" : "Exists", List.of());
            }
            List<String> values = parts.group("values") == null
                    ? List.of(parts.group("value"))
                    : Arrays.stream(parts.group("values").split(",", -1))
                            .map(String::strip)
                            .toList();
            if (!absent && values.stream().allMatch(Names::isLabelValue)) {
                return new LabelSelector.Requirement(
                        parts.group("key"), operator.equals("!=") || operator.equals("notin") ? "NotIn" : "In", values);
            }
        }
        throw new InvalidInputException(
                "\"" + Names.cut(text, 80) + "\" is not a selector such as region=eu or region in (eu,us)");
    }
}
