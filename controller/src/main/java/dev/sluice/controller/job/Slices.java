package dev.sluice.controller.job;

import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Workload;
import dev.sluice.controller.internal.pods.Admissions;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The Workloads of an elastic job.
 *
 * @param current the one that the job runs on, or waits on
 * @param next the one that asks for more, while the current one runs
 * @param stale the others that have not finished
 * @param spent those that were replaced or given up, oldest first
 */
record Slices(@Nullable Workload current, @Nullable Workload next, List<Workload> stale, List<Workload> spent) {
    static final String REPLACED = "WorkloadSliceReplaced";
    static final String OUT_OF_SYNC = "OutOfSync";

    static Slices of(List<Workload> workloads) {
        List<Workload> all = workloads.stream()
                .sorted(Comparator.comparing(Workload::submittedAt).thenComparing(Workload::key))
                .toList();
        var open = new ArrayList<>(all.stream()
                .filter(slice ->
                        !slice.is(Conditions.FINISHED) && !slice.metadata().deleting())
                .toList());
        Workload current = Stream.of(
                        open.stream().filter(slice -> slice.reservation().isPresent()),
                        open.stream(),
                        all.stream().filter(slice -> !isSpent(slice)))
                .flatMap(Function.identity())
                .findFirst()
                .orElse(null);
        open.remove(current);
        Workload next = current == null || !Admissions.runs(current)
                ? null
                : open.stream()
                        .filter(slice ->
                                slice.replaces().filter(current.key()::equals).isPresent())
                        .findFirst()
                        .orElse(null);
        open.remove(next);
        return new Slices(
                current, next, open, all.stream().filter(Slices::isSpent).toList());
    }

    static boolean isSpent(Workload slice) {
        return slice.holding(Conditions.FINISHED)
                .filter(finished -> List.of(REPLACED, OUT_OF_SYNC).contains(finished.reason()))
                .isPresent();
    }
}
