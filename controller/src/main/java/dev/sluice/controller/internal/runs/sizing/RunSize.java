package dev.sluice.controller.internal.runs.sizing;

import dev.sluice.api.json.InvalidInputException;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.jobs.internal.envelope.PodGroup;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What one measurement of a run has found.
 *
 * @param podSets null while a definition is being fetched, or if there is a problem
 * @param problem why the run cannot be measured, or null
 * @param annotated the amounts that the run's author gave
 * @param estimates the most that one pod of each task is expected to ask for
 * @param openEnded whether some task may need more than was counted
 * @param stillNeeded for a run that has quota, the most that it can still use of each pool that may shrink
 */
public record RunSize(
        @Nullable List<PodSet> podSets,
        @Nullable String problem,
        List<PodGroup> groups,
        Map<String, Long> annotated,
        Map<String, Map<String, Long>> estimates,
        boolean openEnded,
        Map<QuotaPool, Long> stillNeeded) {
    static RunSize failed(String problem) {
        return new RunSize(null, problem, List.of(), Map.of(), Map.of(), false, Map.of());
    }

    /** Empty while a definition is being fetched. A problem is an {@link InvalidInputException}. */
    public Optional<List<PodSet>> knownPodSets() {
        if (problem != null) {
            throw new InvalidInputException(problem);
        }
        return Optional.ofNullable(podSets);
    }

    /** Whether no pod can ask for it, as with the count of runs, or of virtual machines in an annotation. */
    public static boolean isOfTheRunItself(String resource) {
        return resource.equals(Amounts.PIPELINE_RUNS)
                || !(resource.contains("/")
                        || resource.startsWith("hugepages-")
                        || Set.of(Amounts.CPU, Amounts.MEMORY, Amounts.PODS, "ephemeral-storage")
                                .contains(resource));
    }
}
