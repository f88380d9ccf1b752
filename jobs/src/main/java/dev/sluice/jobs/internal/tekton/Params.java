package dev.sluice.jobs.internal.tekton;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.json.Json;
import dev.sluice.jobs.internal.envelope.SizingCost;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.MissingNode;
import tools.jackson.databind.node.ObjectNode;
import tools.jackson.databind.node.StringNode;

/** The variables in force in one scope, as far as they are known before the run starts. The others stay as written. */
final class Params {
    /** The groups are a parameter's name in either notation, and what follows it; or else another variable's name. */
    private static final Pattern VARIABLE =
            Pattern.compile("\\$\\((?:(?:inputs\\.)?params(?:\\.([-\\w]{1,253}+)|\\[['\"]([-\\w.]{1,253}+)['\"]])"
                    + "(\\.[-\\w]{1,253}+|\\[(?:\\*|[0-9]{1,9})])?|((?:context|workspaces)\\.[-\\w.]{1,253}+))\\)");

    /** Only a variable has one of these after its parenthesis. A shell's {@code $(date)} is plain text. */
    private static final Pattern UNKNOWN =
            Pattern.compile("\\$\\((?:params|inputs|tasks|finally|context|workspaces|steps)[.\\[]");

    /** What an item of a list or a map costs beside its text. */
    private static final int ITEM_COST = 8;

    private static final int MAX_DEFAULT_CHAIN = 10;

    private final SizingCost cost;
    private final @Nullable Params outer;
    private final Map<String, JsonNode> values;

    Params(SizingCost cost) {
        this(cost, null, Map.of());
    }

    private Params(SizingCost cost, @Nullable Params outer, Map<String, JsonNode> values) {
        this.cost = cost;
        this.outer = outer;
        this.values = values;
    }

    static boolean isKnown(JsonNode value) {
        return value.isString()
                ? !UNKNOWN.matcher(value.stringValue()).find()
                : value.valueStream().allMatch(Params::isKnown);
    }

    /** An inner scope, in which these hide the outer values. */
    Params with(Map<String, JsonNode> inner) {
        return new Params(cost, this, inner);
    }

    /** Adds variables such as {@code context.pipelineRun.name}, under names that no parameter can have. */
    Params withVariables(Map<String, String> variables) {
        var inner = new HashMap<String, JsonNode>();
        variables.forEach((name, value) -> inner.put("$" + name, StringNode.valueOf(value)));
        return with(inner);
    }

    /** Adds the defaults of the declared parameters that have no value yet. A default may refer to another. */
    Params declaring(JsonNode declared) {
        cost.charge(SizingCost.Limit.CHARACTERS, (long) ITEM_COST * declared.size());
        var defaults = new HashMap<String, JsonNode>();
        declared.forEach(param -> {
            if (valueOf(Json.text(param, "name")).isMissingNode() && param.has("default")) {
                defaults.put(Json.text(param, "name"), param.path("default"));
            }
        });
        Params inner = with(defaults);
        for (int round = 0; round < MAX_DEFAULT_CHAIN; round++) {
            Map<String, JsonNode> before = Map.copyOf(defaults);
            defaults.replaceAll((name, value) -> inner.resolve(value));
            if (defaults.equals(before)) {
                break;
            }
        }
        return inner;
    }

    /** The values of a {@code params} list, in this scope's terms. */
    Map<String, JsonNode> pass(JsonNode params) {
        var passed = new LinkedHashMap<String, JsonNode>();
        params.forEach(param -> passed.put(Json.text(param, "name"), resolve(param.path("value"))));
        return passed;
    }

    /** Substitutes throughout a value, in the keys of a map too. A whole array is spliced into the list that names it. */
    JsonNode resolve(JsonNode value) {
        cost.charge(SizingCost.Limit.CHARACTERS, ITEM_COST);
        if (value.isArray()) {
            ArrayNode items = Json.array();
            value.forEach(item -> {
                JsonNode resolved = resolve(item);
                if (item.isString() && resolved instanceof ArrayNode spliced) {
                    items.addAll(spliced);
                } else {
                    items.add(resolved);
                }
            });
            return items;
        }
        if (value.isObject()) {
            ObjectNode fields = Json.object();
            value.properties().forEach(field -> fields.set(text(field.getKey()), resolve(field.getValue())));
            return fields;
        }
        if (!value.isString()) {
            return value;
        }
        Matcher whole = VARIABLE.matcher(value.stringValue());
        // Only a flat value is copied, or a default that names itself could double at no cost.
        if (whole.matches()
                && valueOf(whole).isContainer()
                && valueOf(whole).valueStream().allMatch(JsonNode::isValueNode)) {
            JsonNode all = valueOf(whole);
            all.forEach(item -> cost.charge(
                    SizingCost.Limit.CHARACTERS,
                    ITEM_COST + (long) item.asString("").length()));
            return all;
        }
        return StringNode.valueOf(text(value.stringValue()));
    }

    String text(String written) {
        cost.charge(SizingCost.Limit.CHARACTERS, written.length());
        return VARIABLE.matcher(written).replaceAll(variable -> {
            JsonNode value = valueOf(variable);
            String text = value.isValueNode() ? value.asString("") : variable.group();
            cost.charge(SizingCost.Limit.CHARACTERS, text.length());
            return Matcher.quoteReplacement(text);
        });
    }

    private JsonNode valueOf(MatchResult variable) {
        if (variable.group(4) != null) {
            return valueOf("$" + variable.group(4));
        }
        JsonNode value = valueOf(requireNonNullElse(variable.group(1), variable.group(2)));
        String part = requireNonNullElse(variable.group(3), "[*]");
        if (part.equals("[*]")) {
            return value;
        }
        return part.startsWith(".")
                ? value.path(part.substring(1))
                : value.path(Integer.parseInt(part.substring(1, part.length() - 1)));
    }

    private JsonNode valueOf(String name) {
        JsonNode own = values.get(name);
        if (own != null) {
            return own;
        }
        return outer == null ? MissingNode.getInstance() : outer.valueOf(name);
    }
}
