package dev.sluice.jobs.internal.tekton;

import dev.sluice.api.json.Json;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.jobs.internal.envelope.SizingCost;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import tools.jackson.databind.JsonNode;

/**
 * The task runs that a pipeline's task fans out to.
 *
 * @param combinations the parameters that each adds. A task without a matrix has one, which adds none.
 * @param complete false if a list comes from a result. That list then counts as one value, which is not known.
 */
record Matrix(List<Map<String, JsonNode>> combinations, boolean complete) {
    static Matrix of(JsonNode matrix, Params scope, SizingCost cost) {
        Map<String, JsonNode> axes = scope.pass(matrix.path("params"));
        boolean complete = axes.values().stream()
                .allMatch(axis -> axis.isArray()
                        && axis.valueStream()
                                .allMatch(item -> Params.isKnown(item)
                                        || !item.asString("").endsWith("[*])")));
        axes.replaceAll((name, axis) -> axis.isArray() ? axis : Json.array().add(axis));
        List<Map<String, JsonNode>> combinations = product(axes, cost);
        if (combinations.isEmpty()) {
            return new Matrix(combinations, true);
        }
        var added = new ArrayList<Map<String, JsonNode>>();
        for (JsonNode entry : matrix.path("include")) {
            Map<String, JsonNode> included = scope.pass(entry.path("params"));
            cost.charge(SizingCost.Limit.CHARACTERS, (included.size() + 1L) * combinations.size());
            List<Map<String, JsonNode>> matching = combinations.stream()
                    .filter(combination -> !axes.isEmpty()
                            && included.entrySet().stream()
                                    .allMatch(param -> !axes.containsKey(param.getKey())
                                            || param.getValue().equals(combination.get(param.getKey()))))
                    .toList();
            matching.forEach(combination -> combination.putAll(included));
            if (matching.isEmpty()) {
                cost.charge(SizingCost.Limit.TASK_RUNS, 1);
                added.add(included);
            }
        }
        if (axes.isEmpty() && !added.isEmpty()) {
            return new Matrix(added, true);
        }
        combinations.addAll(added);
        return new Matrix(combinations, complete);
    }

    private static List<Map<String, JsonNode>> product(Map<String, JsonNode> axes, SizingCost cost) {
        long count = axes.values().stream().mapToLong(JsonNode::size).reduce(1, Amounts::multiply);
        cost.charge(SizingCost.Limit.TASK_RUNS, count);
        cost.charge(SizingCost.Limit.CHARACTERS, 32 * count * axes.size());
        var combinations = new ArrayList<Map<String, JsonNode>>();
        for (int index = 0; index < count; index++) {
            var combination = new HashMap<String, JsonNode>();
            int rest = index;
            for (Map.Entry<String, JsonNode> axis : axes.entrySet()) {
                combination.put(
                        axis.getKey(),
                        axis.getValue().path(rest % axis.getValue().size()));
                rest /= axis.getValue().size();
            }
            combinations.add(combination);
        }
        return combinations;
    }
}
