package dev.sluice.controller.internal.runs.rules;

import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.api.json.Yaml;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import dev.sluice.api.quantity.Quantity;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.internal.envelope.RunShape;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

/** tekton-kueue's {@code config.yaml}: the queue of runs that name none, and expressions that label and size new runs. */
final class RunRules {
    private static final int MAX_EXPRESSIONS = 200;

    /** The API server allows no more in all of an object's annotations. */
    private static final int MAX_ANNOTATION_LENGTH = 256 << 10;

    final String text;
    private final String queueName;
    private final boolean handsOver;
    private final List<RuleExpression> expressions = new ArrayList<>();

    /** A mistake is an {@link InvalidInputException} that names its field. */
    RunRules(String text) {
        this.text = text;
        ObjectNode file = Yaml.parse(text.replaceFirst("^\uFEFF", ""));
        requireOnly(file, "", "queueName", "multiKueueOverride", "cel");
        requireOnly(file.path("cel"), "cel.", "expressions");
        queueName = file.path("queueName").asString("").strip();
        require(!queueName.isEmpty(), "queueName: is required");
        require(
                Names.isSubdomain(queueName) && Names.isLabelValue(queueName),
                "queueName: \"" + Names.cut(queueName, 80) + "\" is not a LocalQueue's name");
        String override = file.path("multiKueueOverride").asString("");
        handsOver = override.matches("(?i)true|yes|on");
        require(
                handsOver
                        || (override.matches("(?i)|false|no|off")
                                && !file.path("multiKueueOverride").isContainer()),
                "multiKueueOverride: must be true or false");
        JsonNode written = file.at("/cel/expressions");
        require(written.isArray() || isAbsent(written), "cel.expressions: must be a list");
        require(written.size() <= MAX_EXPRESSIONS, "cel.expressions: at most " + MAX_EXPRESSIONS + " are allowed");
        for (JsonNode expression : written) {
            String place = placeOf(expressions.size());
            require(
                    expression.isString(),
                    place + ": must be text. Quote it if it has a colon or starts with a bracket");
            expressions.add(InvalidInputException.at(place, () -> new RuleExpression(expression.stringValue())));
        }
    }

    private static String placeOf(int index) {
        return "cel.expressions[" + index + "]";
    }

    private static boolean isAbsent(JsonNode value) {
        return value.isMissingNode() || value.isNull() || value.stringValue("-").isEmpty();
    }

    private static void requireOnly(JsonNode section, String prefix, String... fields) {
        require(section.isObject() || isAbsent(section), prefix + fields[0] + ": is required here");
        section.propertyNames()
                .forEach(name -> require(
                        List.of(fields).contains(name), prefix + Names.cut(name, 80) + ": there is no such field"));
    }

    private static void require(boolean holds, String complaint) {
        if (!holds) {
            throw new InvalidInputException(complaint);
        }
    }

    /** All expressions see the run as it came, with its queue. Their changes are then made in order. */
    void apply(String namespace, ObjectNode run) {
        if (Ownership.queueName(Meta.of(run)).isEmpty()) {
            run.withObject("/metadata/labels").put(Keys.QUEUE_NAME, queueName);
        }
        if (handsOver) {
            run.withObject("/spec").put("managedBy", DispatchKeys.CONTROLLER);
        }
        ObjectNode seen = Json.object().setAll(run);
        seen.set("metadata", Json.objectAt(run, "/metadata").deepCopy().put("namespace", namespace));
        JsonNode labels = run.at("/metadata/labels");
        Map<String, Object> variables = Map.of(
                "pipelineRun", RuleExpression.valueOf(seen),
                "plrNamespace", namespace,
                "pacEventType", Json.text(labels, "pipelinesascode.tekton.dev/event-type"),
                "pacTestEventType", Json.text(labels, "pac.test.appstudio.openshift.io/event-type"));
        var cost = new RuleExpression.Cost();
        for (int i = 0; i < expressions.size(); i++) {
            RuleExpression expression = expressions.get(i);
            InvalidInputException.at(placeOf(i), () -> {
                expression.evaluate(variables, cost).forEach(change -> make(change, run));
                return run;
            });
        }
    }

    private static void make(RuleExpression.Change change, ObjectNode run) {
        String key = change.type().equals("resource") ? RunShape.REQUEST_PREFIX + change.key() : change.key();
        require(
                change.type().equals("managedBy") || Names.isLabelKey(key),
                "\"" + Names.cut(key, 120) + "\" is not a valid key");
        switch (change.type()) {
            case "label" -> {
                require(
                        Names.isLabelValue(change.value()),
                        "\"" + Names.cut(change.value(), 80) + "\" is not a valid value for the label " + key);
                run.withObject("/metadata/labels").put(key, change.value());
            }
            case "annotation" -> {
                require(
                        change.value().length() <= MAX_ANNOTATION_LENGTH,
                        "the value for the annotation " + key + " is too long");
                run.withObject("/metadata/annotations").put(key, change.value());
            }
            case "resource" -> {
                Quantity more = Quantity.parse(change.value());
                require(more.signum() >= 0, "the amount of " + change.key() + " must not be negative");
                ObjectNode annotations = run.withObject("/metadata/annotations");
                Quantity before = InvalidInputException.at(
                        key,
                        () -> Quantity.parse(annotations.path(key).asString("0").strip()));
                // Or a run could cancel its charge with an annotation of its own.
                require(before.signum() >= 0, key + ": must not be negative");
                annotations.put(
                        key, before.plus(more).value().stripTrailingZeros().toPlainString());
            }
            case "managedBy" -> run.withObject("/spec").put("managedBy", change.value());
            default ->
                throw new InvalidInputException("there is no change of the type " + Names.cut(change.type(), 80));
        }
    }
}
