package dev.sluice.jobs.internal.envelope;

import dev.sluice.api.json.InvalidInputException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** The order among a pipeline's tasks, and the most that the tasks which can run together weigh. */
public final class TaskGraph {
    public static final int MAX_TASKS = 1000;

    /** So that the sum of all weights cannot overflow. */
    public static final long MAX_WEIGHT = Long.MAX_VALUE / (4L * MAX_TASKS);

    private final SizingCost cost;
    private final List<String> names;
    private final List<List<Integer>> after;
    private final List<Integer> order = new ArrayList<>();

    /** {@code after} has, for each task, the indexes of those that it waits for. A cycle is an {@link InvalidInputException}. */
    public TaskGraph(List<String> names, List<List<Integer>> after, SizingCost cost) {
        this.cost = cost;
        this.names = names;
        this.after = after;
        var state = new byte[names.size()];
        for (int task = 0; task < names.size(); task++) {
            refuseCycles(task, state, new ArrayList<>());
        }
    }

    /** Each task comes after all that it waits for. */
    public List<Integer> inOrder() {
        return order;
    }

    public List<Integer> predecessorsOf(int task) {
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
    public long heaviestOverlap(long[] weights) {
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
