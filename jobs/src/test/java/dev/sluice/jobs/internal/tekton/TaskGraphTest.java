package dev.sluice.jobs.internal.tekton;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.api.json.Json;
import dev.sluice.jobs.internal.envelope.SizingCost;
import dev.sluice.jobs.internal.envelope.TaskGraph;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ArrayNode;

class TaskGraphTest {
    @Test
    void theHeaviestOverlapAgreesWithBruteForce() {
        for (long seed = 0; seed < 1500; seed++) {
            var random = new Random(seed);
            int count = 1 + random.nextInt(11);
            double density = random.nextDouble() * 0.6;
            var order = new ArrayList<>(IntStream.range(0, count).boxed().toList());
            Collections.shuffle(order, random);
            ArrayNode tasks = Json.array();
            IntStream.range(0, count).forEach(task -> tasks.addObject().put("name", "t" + task));
            int[] before = new int[count];
            for (int later = 0; later < count; later++) {
                for (int earlier = 0; earlier < later; earlier++) {
                    if (random.nextDouble() < density) {
                        int from = order.get(earlier);
                        link(tasks.get(order.get(later)), "t" + from, random);
                        before[order.get(later)] |= before[from] | 1 << from;
                    }
                }
            }
            long scale = random.nextBoolean() ? 6 : TaskGraph.MAX_WEIGHT;
            long[] weights = random.longs(count, 0, scale).toArray();
            assertThat(new TaskOrder(tasks, new SizingCost()).graph.heaviestOverlap(weights))
                    .as("seed %d", seed)
                    .isEqualTo(bruteForce(before, weights));
        }
    }

    private static void link(JsonNode task, String earlier, Random random) {
        String result = "$(tasks." + earlier + ".results.out)";
        switch (random.nextInt(4)) {
            case 0 -> task.withArray("/runAfter").add(earlier);
            case 1 -> task.withArray("/params").addObject().put("value", "see " + result);
            case 2 -> task.withArray("/when").addObject().put("input", result);
            default -> task.withArray("/taskSpec/steps").addObject().put("script", "echo " + result);
        }
    }

    /** Tries every set of tasks. {@code before} has a bit for each task that must end first. */
    private static long bruteForce(int[] before, long[] weights) {
        return IntStream.range(0, 1 << weights.length)
                .mapToLong(set -> {
                    int[] members = IntStream.range(0, weights.length)
                            .filter(task -> (set >> task & 1) == 1)
                            .toArray();
                    return Arrays.stream(members).anyMatch(task -> (before[task] & set) != 0)
                            ? 0
                            : Arrays.stream(members)
                                    .mapToLong(task -> weights[task])
                                    .sum();
                })
                .max()
                .orElseThrow();
    }

    @Test
    void theLongestChainDoesNotOverflowTheStack() {
        ArrayNode tasks = Json.array();
        for (int task = TaskGraph.MAX_TASKS - 1; task > 0; task--) {
            tasks.addObject().put("name", "t" + task).putArray("runAfter").add("t" + (task - 1));
        }
        tasks.addObject().put("name", "t0");
        long[] weights = new long[TaskGraph.MAX_TASKS];
        weights[0] = 7;
        weights[TaskGraph.MAX_TASKS - 1] = 9;
        assertThat(new TaskOrder(tasks, new SizingCost()).graph.heaviestOverlap(weights))
                .isEqualTo(9);
    }
}
