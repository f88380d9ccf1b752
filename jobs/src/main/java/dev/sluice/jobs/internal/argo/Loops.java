package dev.sluice.jobs.internal.argo;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.jobs.internal.envelope.SizingCost;
import java.util.List;
import java.util.Optional;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** Reads {@code withItems}, {@code withSequence} and {@code withParam}. */
final class Loops {
    private Loops() {}

    /** The variables of each turn, and of the one turn of a step that has no loop. Empty if the length is not known yet. */
    static Optional<List<Variables>> turnsOf(JsonNode step, Variables variables) {
        if (step.has("withItems")) {
            return Optional.of(turns(step.path("withItems"), variables));
        }
        if (step.has("withSequence")) {
            return sequence(step.path("withSequence"), variables);
        }
        if (!step.has("withParam")) {
            return Optional.of(List.of(variables));
        }
        return Optional.of(variables.resolve(Json.text(step, "withParam")))
                .filter(Variables::isKnown)
                .map(text -> turns(
                        InvalidInputException.at("withParam", () -> Json.parse(text.getBytes(UTF_8))), variables));
    }

    private static List<Variables> turns(JsonNode items, Variables variables) {
        variables.cost().charge(SizingCost.Limit.TASK_RUNS, items.size());
        return items.valueStream().map(variables::withItem).toList();
    }

    private static Optional<List<Variables>> sequence(JsonNode sequence, Variables variables) {
        List<String> bounds = Stream.of("start", "end", "count")
                .map(field ->
                        variables.resolve(sequence.path(field).asString("0")).strip())
                .toList();
        if (!bounds.stream().allMatch(Variables::isKnown)) {
            return Optional.empty();
        }
        if (!bounds.stream().allMatch(bound -> bound.matches("-?[0-9]{1,15}"))) {
            throw new InvalidInputException("withSequence: start, end and count must be whole numbers");
        }
        long start = Long.parseLong(bounds.get(0));
        long end = Long.parseLong(bounds.get(1));
        long count = sequence.has("end") ? Math.abs(end - start) + 1 : Math.max(0, Long.parseLong(bounds.get(2)));
        long stride = sequence.has("end") && end < start ? -1 : 1;
        variables.cost().charge(SizingCost.Limit.TASK_RUNS, count);
        return Optional.of(LongStream.range(0, count)
                .mapToObj(i -> sequence.has("format") ? variables : variables.withItem(Json.tree(start + i * stride)))
                .toList());
    }
}
