package dev.sluice.jobs.internal.tekton;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import dev.sluice.jobs.internal.envelope.SizingCost;
import dev.sluice.jobs.internal.envelope.TaskGraph;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** Reads from a pipeline's tasks which of them wait for which. */
final class TaskOrder {
    private static final Pattern RESULT =
            Pattern.compile("\\$\\(tasks\\.([-a-z0-9]{1,63})\\.(?:results|matrix|outputs)[.\\[]");

    private final SizingCost cost;
    private final Map<String, Integer> index = new HashMap<>();

    final TaskGraph graph;

    /** An unknown or repeated name, or a cycle, is an {@link InvalidInputException}. */
    TaskOrder(JsonNode tasks, SizingCost cost) {
        this.cost = cost;
        List<String> names =
                tasks.valueStream().map(task -> Json.text(task, "name")).toList();
        for (String name : names) {
            if (index.put(name, index.size()) != null) {
                throw new InvalidInputException("the pipeline has two tasks named " + name);
            }
        }
        graph = new TaskGraph(names, tasks.valueStream().map(this::predecessors).toList(), cost);
    }

    private List<Integer> predecessors(JsonNode task) {
        Set<Integer> found = resultSourcesOf(task);
        for (String name : Json.texts(task.path("runAfter"))) {
            Integer other = index.get(name);
            if (other == null) {
                throw new InvalidInputException(
                        "task " + Json.text(task, "name") + " runs after " + name + ", which is not in the pipeline");
            }
            found.add(other);
        }
        cost.charge(
                SizingCost.Limit.DEPENDENCIES,
                Math.max(found.size(), task.path("runAfter").size()));
        return List.copyOf(found);
    }

    /** An order that Tekton does not keep would make the envelope too small, so only these places are searched. */
    Set<Integer> resultSourcesOf(JsonNode task) {
        var places = new ArrayList<JsonNode>(List.of(task.path("params"), task.path("matrix"), task.path("when")));
        for (JsonNode containers : List.of(task.at("/taskSpec/steps"), task.at("/taskSpec/sidecars"))) {
            containers.forEach(container -> Stream.of("script", "command", "args", "env", "image", "workingDir")
                    .map(container::path)
                    .forEach(places::add));
        }
        var found = new TreeSet<Integer>();
        for (JsonNode place : places) {
            String text = place.toString();
            cost.charge(SizingCost.Limit.GRAPH_STEPS, text.length());
            RESULT.matcher(text)
                    .results()
                    .forEach(reference ->
                            Optional.ofNullable(index.get(reference.group(1))).ifPresent(found::add));
        }
        return found;
    }
}
