package dev.sluice.controller.internal.runs.rules;

import dev.cel.bundle.Cel;
import dev.cel.bundle.CelFactory;
import dev.cel.common.CelAbstractSyntaxTree;
import dev.cel.common.CelFunctionDecl;
import dev.cel.common.CelOptions;
import dev.cel.common.CelOverloadDecl;
import dev.cel.common.CelValidationException;
import dev.cel.common.types.CelKind;
import dev.cel.common.types.CelType;
import dev.cel.common.types.ListType;
import dev.cel.common.types.MapType;
import dev.cel.common.types.SimpleType;
import dev.cel.common.values.NullValue;
import dev.cel.parser.CelStandardMacro;
import dev.cel.runtime.CelEvaluationException;
import dev.cel.runtime.CelFunctionBinding;
import dev.cel.runtime.CelRuntime;
import dev.sluice.api.internal.multicluster.DispatchKeys;
import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Names;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import tools.jackson.databind.JsonNode;

/** One CEL expression of tekton-kueue's, which yields changes to a new run. */
final class RuleExpression {
    /** For all expressions on one run. Each step costs 1, and each text or list that it makes costs 1 more for every 16 items. */
    static final long COST_LIMIT = 1_000_000;

    private static final int ITEMS_PER_COST = 16;
    private static final int MAX_REGEX_SIZE = 1000;
    private static final CelType CHANGE = MapType.create(SimpleType.STRING, SimpleType.DYN);

    /** {@code type} is {@code label}, {@code annotation}, {@code resource} or {@code managedBy}. */
    record Change(String type, String key, String value) {}

    /** What the expressions have cost on one run. */
    static final class Cost {
        private long spent;

        private void charge(long amount) {
            spent += amount;
            check();
        }

        private void check() {
            if (spent > COST_LIMIT) {
                throw new InvalidInputException("it costs more than the limit of " + COST_LIMIT + " steps");
            }
        }
    }

    private static final Cel CEL = CelFactory.plannerCelBuilder()
            .setOptions(CelOptions.current()
                    .enableHeterogeneousNumericComparisons(true)
                    .comprehensionMaxIterations((int) COST_LIMIT)
                    .maxRegexProgramSize(MAX_REGEX_SIZE)
                    .build())
            .setStandardMacros(CelStandardMacro.STANDARD_MACROS)
            .addVar("pipelineRun", MapType.create(SimpleType.STRING, SimpleType.DYN))
            .addVar("plrNamespace", SimpleType.STRING)
            .addVar("pacEventType", SimpleType.STRING)
            .addVar("pacTestEventType", SimpleType.STRING)
            .addFunctionDeclarations(
                    declare("label", CHANGE, SimpleType.STRING, SimpleType.STRING),
                    declare("annotation", CHANGE, SimpleType.STRING, SimpleType.STRING),
                    declare("priority", CHANGE, SimpleType.STRING),
                    declare("resource", CHANGE, SimpleType.STRING, SimpleType.INT),
                    declare("managedBy", CHANGE, SimpleType.STRING),
                    declare("multiKueue", CHANGE),
                    declare("replace", SimpleType.STRING, SimpleType.STRING, SimpleType.STRING, SimpleType.STRING))
            .addFunctionBindings(
                    CelFunctionBinding.from(
                            "label", String.class, String.class, (key, value) -> change("label", key, value)),
                    CelFunctionBinding.from(
                            "annotation", String.class, String.class, (key, value) -> change("annotation", key, value)),
                    CelFunctionBinding.from(
                            "priority", String.class, value -> change("label", Keys.PRIORITY_CLASS, value)),
                    CelFunctionBinding.from(
                            "resource",
                            String.class,
                            Long.class,
                            (name, count) -> change("resource", name, count.toString())),
                    CelFunctionBinding.from("managedBy", String.class, value -> change("managedBy", "", value)),
                    CelFunctionBinding.from(
                            "multiKueue",
                            List.<Class<?>>of(),
                            none -> change("managedBy", "", DispatchKeys.CONTROLLER)),
                    CelFunctionBinding.from(
                            "replace",
                            List.<Class<?>>of(String.class, String.class, String.class),
                            texts -> replace((String) texts[0], (String) texts[1], (String) texts[2])))
            .build();

    private final CelRuntime.Program program;

    /** One that does not compile, or can yield no change, is an {@link InvalidInputException}. */
    RuleExpression(String text) {
        try {
            CelAbstractSyntaxTree checked = CEL.compile(text).getAst();
            CelType result = checked.getResultType();
            CelKind item = (result instanceof ListType list ? list.elemType() : result).kind();
            if (item != CelKind.MAP && item != CelKind.DYN) {
                throw new InvalidInputException("it must yield a change such as label(KEY, VALUE), or a list of them");
            }
            program = CEL.createProgram(checked);
        } catch (CelValidationException e) {
            throw new InvalidInputException(
                    e.getErrors().stream()
                            .findFirst()
                            .map(issue -> "line " + issue.getSourceLocation().getLine() + ": " + issue.getMessage())
                            .orElse("it does not compile"),
                    e);
        } catch (CelEvaluationException e) {
            throw new InvalidInputException(String.valueOf(e.getMessage()), e);
        }
    }

    private static CelFunctionDecl declare(String name, CelType result, CelType... arguments) {
        return CelFunctionDecl.newFunctionDeclaration(name, CelOverloadDecl.newGlobalOverload(name, result, arguments));
    }

    private static Map<String, String> change(String type, String key, String value) {
        return Map.of("type", type, "key", key, "value", value);
    }

    /** The result is charged only once it exists, so one that could not be afforded is never made. */
    private static String replace(String text, String old, String replacement) {
        long most = text.length() + (text.length() / Math.max(1L, old.length()) + 1) * replacement.length();
        if (most > COST_LIMIT * ITEMS_PER_COST
                || (long) text.length() * old.length() > COST_LIMIT * ITEMS_PER_COST * 64) {
            throw new InvalidInputException("the texts of replace() are too long");
        }
        return text.replace(old, replacement);
    }

    /** A tree as CEL's values. */
    static Object valueOf(JsonNode json) {
        if (json.isObject()) {
            var fields = new LinkedHashMap<String, Object>();
            json.properties().forEach(field -> fields.put(field.getKey(), valueOf(field.getValue())));
            return fields;
        }
        if (json.isArray()) {
            return json.valueStream().map(RuleExpression::valueOf).toList();
        }
        if (json.isNumber()) {
            return json.isIntegralNumber() && json.canConvertToLong()
                    ? (Object) json.longValue()
                    : (Object) json.asDouble();
        }
        if (json.isBoolean()) {
            return json.booleanValue();
        }
        return json.isString() ? json.stringValue() : NullValue.NULL_VALUE;
    }

    List<Change> evaluate(Map<String, Object> variables, Cost cost) {
        Object result;
        try {
            result = program.trace(variables, (step, value) -> cost.charge(1 + sizeOf(value) / ITEMS_PER_COST));
        } catch (CelEvaluationException e) {
            cost.check();
            throw new InvalidInputException(
                    e.getCause() instanceof InvalidInputException own
                            ? own.reason()
                            : Names.cut(String.valueOf(e.getMessage()), 500),
                    e);
        }
        // A logical operator passes over an operand that fails, be it for the cost.
        cost.check();
        return (result instanceof List<?> list ? list : List.of(result))
                .stream().map(RuleExpression::changeOf).toList();
    }

    private static long sizeOf(Object value) {
        if (value instanceof String text) {
            return text.length();
        }
        return value instanceof Collection<?> items ? items.size() : 0;
    }

    private static Change changeOf(Object item) {
        if (item instanceof Map<?, ?> map
                && map.get("type") instanceof String type
                && map.get("key") instanceof String key
                && map.get("value") instanceof String value) {
            return new Change(type, key, value);
        }
        throw new InvalidInputException("it must yield a change such as label(KEY, VALUE), or a list of them");
    }
}
