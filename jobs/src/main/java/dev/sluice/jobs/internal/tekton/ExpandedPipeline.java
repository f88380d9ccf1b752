package dev.sluice.jobs.internal.tekton;

import dev.sluice.api.quantity.Amounts;
import java.util.Arrays;
import java.util.List;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A pipeline with the pods of each task worked out. A standalone TaskRun is a pipeline of one task. */
record ExpandedPipeline(TaskGraph graph, List<Task> tasks, List<Task> finalTasks) {
    /** Either pods of its own, or so many runs of a nested pipeline. */
    record Task(List<PodBatch> batches, @Nullable ExpandedPipeline nested, long nestedRuns) {
        static final Task NOTHING = of(List.of());

        static Task of(List<PodBatch> batches) {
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
        return Arrays.stream(weights).anyMatch(weight -> weight > TaskGraph.MAX_WEIGHT)
                ? Amounts.SATURATED
                : Math.max(
                        graph.heaviestOverlap(weights),
                        finalTasks.stream().mapToLong(task -> task.peak(perPod)).reduce(0, Amounts::add));
    }

    Stream<PodBatch> batches() {
        return Stream.concat(tasks.stream(), finalTasks.stream())
                .flatMap(task -> task.nested == null ? task.batches.stream() : task.nested.batches());
    }
}
