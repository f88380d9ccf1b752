package dev.sluice.jobs.internal.envelope;

import dev.sluice.api.quantity.Amounts;
import java.util.Arrays;
import java.util.List;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A pipeline with the pods of each task worked out.
 *
 * @param tasksAtOnce how many runs of its tasks there may be at a time, or 0 for any number
 * @param podsAtOnce the same for its pods, however deeply they are nested
 */
public record ExpandedPipeline(
        TaskGraph graph, List<Task> tasks, List<Task> finalTasks, long tasksAtOnce, long podsAtOnce) {
    public ExpandedPipeline(TaskGraph graph, List<Task> tasks, List<Task> finalTasks) {
        this(graph, tasks, finalTasks, 0, 0);
    }

    public static ExpandedPipeline of(Task only, SizingCost cost) {
        return new ExpandedPipeline(new TaskGraph(List.of(), List.of(), cost), List.of(), List.of(only));
    }

    /** Either pods of its own, or so many runs of a nested pipeline. */
    public record Task(List<PodBatch> batches, @Nullable ExpandedPipeline nested, long nestedRuns) {
        public static final Task NOTHING = of(List.of());

        public static Task of(List<PodBatch> batches) {
            return new Task(batches, null, 0);
        }

        long peak(ToLongFunction<PodBatch> perPod) {
            return nested != null
                    ? Amounts.multiply(nested.peak(perPod), nestedRuns)
                    : batches.stream()
                            .mapToLong(batch -> Amounts.multiply(perPod.applyAsLong(batch), batch.left()))
                            .reduce(0, Amounts::add);
        }
    }

    /** The most that the tasks which can overlap weigh. The finally tasks start together, after all others have ended. */
    long peak(ToLongFunction<PodBatch> perPod) {
        long[] weights = tasks.stream().mapToLong(task -> task.peak(perPod)).toArray();
        if (Arrays.stream(weights).anyMatch(weight -> weight > TaskGraph.MAX_WEIGHT)) {
            return Amounts.SATURATED;
        }
        long overlap = graph.heaviestOverlap(weights);
        if (tasksAtOnce > 0) {
            long heaviestRun = IntStream.range(0, weights.length)
                    .mapToLong(i -> tasks.get(i).nested == null
                            ? heaviest(tasks.get(i).batches.stream(), perPod)
                            : weights[i] / Math.max(1, tasks.get(i).nestedRuns))
                    .max()
                    .orElse(0);
            overlap = Math.min(overlap, Amounts.multiply(heaviestRun, tasksAtOnce));
        }
        long peak = Math.max(
                overlap,
                finalTasks.stream().mapToLong(task -> task.peak(perPod)).reduce(0, Amounts::add));
        return podsAtOnce > 0 ? Math.min(peak, Amounts.multiply(heaviest(batches(), perPod), podsAtOnce)) : peak;
    }

    private static long heaviest(Stream<PodBatch> batches, ToLongFunction<PodBatch> perPod) {
        return batches.filter(batch -> batch.left() > 0).mapToLong(perPod).max().orElse(0);
    }

    Stream<PodBatch> batches() {
        return Stream.concat(tasks.stream(), finalTasks.stream())
                .flatMap(task -> task.nested == null ? task.batches.stream() : task.nested.batches());
    }
}
