package dev.sluice.visibility.internal.overview;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Names;
import java.time.Instant;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The latest evictions. A Workload's conditions tell only of its last one, and only until it starts again. */
final class EvictionLog {
    private static final int MAX_MESSAGE_BYTES = 300;
    private static final Pattern PREEMPTOR =
            Pattern.compile("^Preempted to accommodate a workload \\(UID: ([^,)]{1,64})");

    /**
     * The end of one reservation.
     *
     * @param job as it was just before
     * @param preemptor the UID of the Workload that it made room for
     */
    record Eviction(
            JobSummary job,
            Instant at,
            String reason,
            String message,
            @Nullable String preemptor) {}

    private final RecentItems<Eviction> recent;

    /** By UID. Empty for one that was looked for in vain. */
    private final Map<String, Optional<JobSummary>> preemptors = new ConcurrentHashMap<>();

    EvictionLog(int capacity) {
        recent = new RecentItems<>(capacity);
    }

    void changed(@Nullable Workload before, Workload after, Function<Workload, JobSummary> summary) {
        Condition evicted = after.holding(Conditions.EVICTED).orElse(null);
        // Holding a job that waits sets the same condition, and stops nothing.
        if (evicted == null
                || (before == null
                        ? after.status().evictions().stream()
                                .noneMatch(counted -> evicted.reason().startsWith(counted.reason()))
                        : before.is(Conditions.EVICTED) || before.reservation().isEmpty())) {
            return;
        }
        Matcher preemptor = PREEMPTOR.matcher(evicted.message());
        recent.add(
                        after.key().namespace(),
                        new Eviction(
                                summary.apply(requireNonNullElse(before, after)).bounded(),
                                evicted.lastTransitionTime(),
                                evicted.reason(),
                                Names.cut(evicted.message(), MAX_MESSAGE_BYTES),
                                preemptor.find() ? preemptor.group(1) : null))
                .map(Eviction::preemptor)
                .ifPresent(preemptors::remove);
    }

    /** The newest first. */
    List<Eviction> of(String namespace, Predicate<JobSummary> victims) {
        List<Eviction> found = recent.of(namespace);
        found.removeIf(eviction -> !victims.test(eviction.job));
        Collections.reverse(found);
        found.sort(Comparator.comparing(Eviction::at).reversed());
        return found;
    }

    /** By UID. A condition has no more than that, so {@code search} is asked once for each. */
    Map<String, JobSummary> preemptorsOf(List<Eviction> evictions, Function<Set<String>, Stream<JobSummary>> search) {
        Set<String> wanted = evictions.stream()
                .flatMap(each -> Stream.ofNullable(each.preemptor))
                .collect(Collectors.toSet());
        Set<String> unknown =
                wanted.stream().filter(uid -> !preemptors.containsKey(uid)).collect(Collectors.toSet());
        if (!unknown.isEmpty()) {
            search.apply(unknown).forEach(job -> preemptors.put(job.uid(), Optional.of(job.bounded())));
            unknown.forEach(uid -> preemptors.putIfAbsent(uid, Optional.empty()));
        }
        return wanted.stream()
                .flatMap(uid -> preemptors.getOrDefault(uid, Optional.empty()).stream())
                .collect(Collectors.toMap(JobSummary::uid, job -> job));
    }
}
