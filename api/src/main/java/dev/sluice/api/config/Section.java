package dev.sluice.api.config;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.meta.LabelSelector;
import dev.sluice.api.meta.Names;
import dev.sluice.api.quantity.Durations;
import dev.sluice.api.validation.Findings;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import tools.jackson.databind.JsonNode;

/** One mapping of the configuration file. It remembers what was read, so that the rest can be reported. */
final class Section {
    private final JsonNode node;
    private final String path;
    private final Findings findings;
    private final Set<String> read = new HashSet<>();
    private final List<Section> children = new ArrayList<>();

    Section(JsonNode node, String path, Findings findings) {
        this.node = node;
        this.path = path;
        this.findings = findings;
        findings.require(!present() || node.isObject(), path, "must be a mapping of fields");
    }

    boolean present() {
        return isSet(node);
    }

    private static boolean isSet(JsonNode value) {
        return !value.isMissingNode() && !value.isNull();
    }

    boolean has(String field) {
        return isSet(node.path(field));
    }

    /** For a field that may have several forms. This does not count as reading it. */
    JsonNode raw(String field) {
        return node.path(field);
    }

    Collection<String> fields() {
        return node.propertyNames();
    }

    String pathOf(String field) {
        return path.isEmpty() ? field : path + "." + field;
    }

    void require(boolean holds, String field, String rule) {
        findings.require(holds, pathOf(field), rule);
    }

    /** A setting of Kueue's that Sluice accepts and does not act on. */
    void lacks(String field, String why) {
        read.add(field);
        findings.warnIf(has(field), pathOf(field), "has no effect: " + why);
    }

    void warnIf(boolean applies, String field, String message) {
        findings.warnIf(applies, pathOf(field), message);
    }

    Section section(String field) {
        read.add(field);
        return child(node.path(field), pathOf(field));
    }

    List<Section> sections(String field) {
        var sections = new ArrayList<Section>();
        Findings.each(list(field), pathOf(field), (item, at) -> sections.add(child(item, at)));
        return sections;
    }

    private Section child(JsonNode value, String at) {
        var child = new Section(value, at, findings);
        children.add(child);
        return child;
    }

    /** The field through a reader; empty if it is absent, or wrong and reported. */
    <T> Optional<T> get(String field, Function<JsonNode, T> reader) {
        read.add(field);
        var value = new ArrayList<T>();
        if (has(field)) {
            findings.requireReadable(pathOf(field), () -> value.add(reader.apply(node.path(field))));
        }
        return value.stream().findFirst();
    }

    private static JsonNode expect(JsonNode value, boolean holds, String what) {
        if (!holds) {
            throw new InvalidInputException("must be " + what + ", not " + Names.cut(value.toString(), 60));
        }
        return value;
    }

    private static String text(JsonNode value) {
        return expect(value, value.isString(), "text").stringValue();
    }

    Optional<String> text(String field) {
        return get(field, Section::text).filter(text -> !text.isEmpty());
    }

    /** Also takes the words that YAML 1.1, which Kubernetes reads, has for true and false. */
    Optional<Boolean> flag(String field) {
        return get(field, value -> switch (value.asString("").toLowerCase(Locale.ROOT)) {
            case "true", "yes", "on" -> true;
            case "false", "no", "off" -> false;
            default -> expect(value, false, "true or false").booleanValue();
        });
    }

    Optional<Integer> integer(String field, int min, int max) {
        return get(
                field,
                value -> expect(
                                value,
                                value.isInt() && value.intValue() >= min && value.intValue() <= max,
                                max == Integer.MAX_VALUE
                                        ? "a whole number of at least " + min
                                        : "a whole number from " + min + " to " + max)
                        .intValue());
    }

    Optional<Double> number(String field) {
        return get(
                field,
                value -> expect(value, value.isNumber() && Double.isFinite(value.doubleValue(Double.NaN)), "a number")
                        .doubleValue());
    }

    Optional<Duration> duration(String field) {
        return get(field, value -> Durations.parse(value.asString("")));
    }

    /** A Go program writes a duration that it has not set as {@code 0s}. */
    Optional<Duration> durationUnlessZero(String field) {
        return duration(field).filter(time -> !time.isZero());
    }

    Optional<String> choice(String field, String... choices) {
        return get(
                        field,
                        value -> text(value).isEmpty()
                                ? ""
                                : expect(value, List.of(choices).contains(text(value)), "one of " + List.of(choices))
                                        .stringValue())
                .filter(text -> !text.isEmpty());
    }

    List<String> texts(String field) {
        return items(field, Section::text);
    }

    List<Integer> integers(String field) {
        return items(field, item -> expect(item, item.isInt(), "a whole number").intValue());
    }

    private <T> List<T> items(String field, Function<JsonNode, T> reader) {
        var items = new ArrayList<T>();
        Findings.each(
                list(field),
                pathOf(field),
                (item, at) -> findings.requireReadable(at, () -> items.add(reader.apply(item))));
        return items;
    }

    private List<JsonNode> list(String field) {
        return get(
                        field,
                        value -> expect(value, value.isArray(), "a list")
                                .valueStream()
                                .toList())
                .orElse(List.of());
    }

    Optional<LabelSelector> selector(String field) {
        Section section = section(field);
        Section labels = section.section("matchLabels");
        var matchLabels = new TreeMap<String, String>();
        labels.fields().forEach(key -> matchLabels.put(key, labels.text(key).orElse("")));
        var selector = new LabelSelector(
                matchLabels,
                section.sections("matchExpressions").stream()
                        .map(each -> new LabelSelector.Requirement(
                                each.text("key").orElse(""),
                                each.text("operator").orElse(""),
                                each.texts("values")))
                        .toList());
        findings.requireSelector(selector, pathOf(field));
        return section.present() ? Optional.of(selector) : Optional.empty();
    }

    void refuseUnknownFields() {
        fields().forEach(field -> require(read.contains(field), field, "unknown field"));
        children.forEach(Section::refuseUnknownFields);
    }
}
