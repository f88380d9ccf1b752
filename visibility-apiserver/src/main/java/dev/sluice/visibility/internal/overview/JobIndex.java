package dev.sluice.visibility.internal.overview;

import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Names;
import dev.sluice.scheduler.order.RankedTree;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The jobs that match one query, in its order. The first reading looks at every Workload, and later ones at those that have changed. */
final class JobIndex {
    private static final int MAX_KINDS = 50;

    private final JobQuery query;
    private final Map<Key, JobQuery.Place> places = new HashMap<>();
    private final Map<JobState.Stage, RankedTree<JobQuery.Place>> stages = new EnumMap<>(JobState.Stage.class);
    private final SortedSet<String> kinds = new TreeSet<>();
    private long position = -1;
    private volatile int size;

    JobIndex(JobQuery query) {
        this.query = query;
    }

    int size() {
        return size;
    }

    /** Of the jobs that it has looked at, whether or not they match, so that a reader can offer them as filters. */
    synchronized List<String> kinds() {
        return List.copyOf(kinds);
    }

    /** The trees are immutable. */
    synchronized Map<JobState.Stage, RankedTree<JobQuery.Place>> read(
            ChangeLog log, Supplier<Stream<Key>> everyKey, Function<Key, @Nullable JobSummary> jobs) {
        ChangeLog.Changes changes = log.since(position);
        // A failure halfway must not leave a part that later passes for the whole.
        position = -1;
        if (changes.keys() == null) {
            rebuild(everyKey.get().filter(this::covers), jobs);
        } else {
            changes.keys().stream().filter(this::covers).forEach(key -> update(key, jobs.apply(key)));
        }
        position = changes.end();
        size = places.size();
        return new EnumMap<>(stages);
    }

    private boolean covers(Key key) {
        return query.covers(key.namespace());
    }

    private void rebuild(Stream<Key> keys, Function<Key, @Nullable JobSummary> jobs) {
        places.clear();
        keys.forEach(key -> {
            JobQuery.Place place = placeOf(key, jobs.apply(key));
            if (place != null) {
                places.put(key, place);
            }
        });
        Map<JobState.Stage, List<JobQuery.Place>> byStage =
                places.values().stream().collect(Collectors.groupingBy(JobQuery.Place::stage));
        for (JobState.Stage stage : JobState.Stage.values()) {
            stages.put(
                    stage,
                    RankedTree.of(
                            query.reversed() ? JobQuery.Place.ORDER.reversed() : JobQuery.Place.ORDER,
                            byStage.getOrDefault(stage, List.of())));
        }
    }

    /** Null if the job is gone or does not match. Its kind is noted either way. */
    private JobQuery.@Nullable Place placeOf(Key key, @Nullable JobSummary job) {
        if (job != null && kinds.size() < MAX_KINDS && !kinds.contains(job.kind()) && Names.isLabelValue(job.kind())) {
            kinds.add(job.kind());
        }
        return job == null || !query.matches(job) ? null : query.placeOf(key, job);
    }

    private void update(Key key, @Nullable JobSummary job) {
        JobQuery.Place after = placeOf(key, job);
        JobQuery.Place before = after == null ? places.remove(key) : places.put(key, after);
        if (before != null) {
            stages.computeIfPresent(before.stage(), (stage, tree) -> tree.without(before));
        }
        if (after != null) {
            stages.computeIfPresent(after.stage(), (stage, tree) -> tree.with(after));
        }
    }
}
