package dev.sluice.jobs.internal.tekton;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.json.Json;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** The order among a pipeline's tasks, and the most that the tasks which can run together weigh. */
final class TaskGraph {
    static final int MAX_TASKS = 1000;

    /** So that the sum of all weights cannot overflow. */
    static final long MAX_WEIGHT = Long.MAX_VALUE / (4L * MAX_TASKS);

    private static final Pattern RESULT =
            Pattern.compile("\\$\\(tasks\\.([-a-z0-9]{1,63})\\.(?:results|matrix|outputs)[.\\[]");

    private final SizingCost cost;
    private final List<String> names;
    private final Map<String, Integer> index = new HashMap<>();
    private final List<List<Integer>> after;
    private final List<Integer> order = new ArrayList<>();

    /** An unknown or repeated name, or a cycle, is an {@link InvalidInputException}. */
    TaskGraph(JsonNode tasks, SizingCost cost) {
        this.cost = cost;
        names = tasks.valueStream().map(task -> Json.text(task, "name")).toList();
        for (String name : names) {
            if (index.put(name, index.size()) != null) {
                throw new InvalidInputException("the pipeline has two tasks named " + name);
            }
        }
        after = tasks.valueStream().map(this::predecessors).toList();
        var state = new byte[names.size()];
        for (int task = 0; task < names.size(); task++) {
            refuseCycles(task, state, new ArrayList<>());
        }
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

    /** Each task comes after all that it waits for. */
    List<Integer> inOrder() {
        return order;
    }

    List<Integer> predecessorsOf(int task) {
        return after.get(task);
    }

    private void refuseCycles(int task, byte[] state, List<String> path) {
        String name = names.get(task);
        if (state[task] == 1) {
            throw new InvalidInputException("the pipeline's tasks wait for each other in a cycle: "
                    + String.join(" -> ", path.subList(path.indexOf(name), path.size())) + " -> " + name);
        }
        if (state[task] == 0) {
            state[task] = 1;
            path.add(name);
            after.get(task).forEach(earlier -> refuseCycles(earlier, state, path));
            path.remove(path.size() - 1);
            state[task] = 2;
            order.add(task);
        }
    }

    /**
     * The weight of the heaviest set of tasks with no path between any two. By Dilworth's theorem that is the total
     * weight, less the most that earlier tasks can hand on to later ones, which is a maximum flow.
     */
    long heaviestOverlap(long[] weights) {
        int count = names.size();
        long total = Arrays.stream(weights).sum();
        cost.charge(SizingCost.Limit.GRAPH_STEPS, 10L * count);
        if (Arrays.stream(weights).filter(weight -> weight > 0).count() <= 1) {
            return total;
        }
        int source = 2 * count;
        int sink = source + 1;
        var network = new FlowNetwork(sink + 1, cost);
        for (int task = 0; task < count; task++) {
            int begins = task;
            int ends = count + task;
            network.connect(source, ends, weights[task]);
            network.connect(begins, sink, weights[task]);
            // What a task does not take passes through it, which spares working out every path.
            network.connect(begins, ends, total);
            after.get(task).forEach(earlier -> network.connect(count + earlier, begins, total));
        }
        return total - network.maximumFlow(source, sink);
    }
}
