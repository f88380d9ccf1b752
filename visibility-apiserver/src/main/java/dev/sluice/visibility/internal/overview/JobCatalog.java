package dev.sluice.visibility.internal.overview;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.scheduler.order.RankedTree;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.time.temporal.ChronoUnit;
import java.util.EnumMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Every job that waits, runs or has ended, for searching and paging. The control thread only notes which Workloads change.
 * Readers keep an index for each query that they repeat, so a cluster that nobody watches pays for none.
 */
public final class JobCatalog {
    private static final Logger LOG = LoggerFactory.getLogger(JobCatalog.class);

    /** Of deleted Workloads, and of evictions. */
    static final int REMEMBERED = 10_000;

    static final int LOGGED_CHANGES = 16_384;
    static final Duration LONGEST_IDLE = Duration.ofMinutes(1);
    private static final int MAX_INDEXES = 256;
    private static final int BYTES_PER_INDEXED_JOB = 130;

    /** {@code workload} is null once it has been deleted. */
    record Job(
            JobSummary summary,
            JobDetails details,
            @Nullable Workload workload) {}

    record Page(Map<JobState.Stage, Integer> counts, List<String> kinds, List<Job> jobs) {}

    private record Use(JobIndex index, Instant last) {}

    final EvictionLog evictions = new EvictionLog(REMEMBERED);
    private final ClusterState cluster;
    private final InstantSource clock;
    private final long mostIndexed = Runtime.getRuntime().maxMemory() / 16 / BYTES_PER_INDEXED_JOB;
    private final ChangeLog log = new ChangeLog(LOGGED_CHANGES);
    private final Map<Key, Job> deleted = new ConcurrentHashMap<>();
    private final RecentItems<Job> deletions = new RecentItems<>(REMEMBERED);

    /** The least recently used comes first. */
    private final Map<JobQuery, Use> indexes = new LinkedHashMap<>();

    public JobCatalog(ClusterState cluster, InstantSource clock) {
        this.cluster = cluster;
        this.clock = clock;
    }

    ClusterState cluster() {
        return cluster;
    }

    /** The control thread calls this, after the cache has changed. */
    public void workloadChanged(Key key, @Nullable Workload before, @Nullable Workload after) {
        try {
            if (after != null) {
                evictions.changed(before, after, this::summaryOf);
            } else if (before != null) {
                remember(before);
            }
        } catch (RuntimeException e) {
            // A gap in the history must not cost the Workload its place, nor the server its life.
            LOG.atError().addKeyValue("workload", key).setCause(e).log("Cannot add it to the history");
        }
        log.add(key);
    }

    /** A job's state and ClusterQueue depend on its LocalQueue. */
    public void localQueueChanged(Key key, @Nullable LocalQueue before, @Nullable LocalQueue after) {
        if (before == null || after == null || !before.spec().equals(after.spec())) {
            log.invalidate();
        }
    }

    public void clusterQueueChanged(Key key, @Nullable ClusterQueue before, @Nullable ClusterQueue after) {
        if (before == null || after == null) {
            log.invalidate();
        }
    }

    private void remember(Workload gone) {
        var job = new Job(
                summaryOf(gone).deletedAt(clock.instant().truncatedTo(ChronoUnit.SECONDS)), JobDetails.of(gone), null);
        deleted.put(gone.key(), job);
        deletions.add(gone.key().namespace(), job).ifPresent(forgotten -> {
            deleted.remove(forgotten.summary.key(), forgotten);
            log.add(forgotten.summary.key());
        });
    }

    private @Nullable Workload workloadOf(Key key) {
        return cluster.get(Kind.WORKLOAD, Workload.class, key);
    }

    private JobSummary summaryOf(Workload workload) {
        return JobSummary.of(workload, cluster);
    }

    private @Nullable JobSummary summaryOf(Key key) {
        Workload workload = workloadOf(key);
        return workload != null
                ? summaryOf(workload)
                : Optional.ofNullable(deleted.get(key)).map(Job::summary).orElse(null);
    }

    Optional<Job> find(Key key) {
        Workload workload = workloadOf(key);
        return Optional.ofNullable(
                workload == null ? deleted.get(key) : new Job(summaryOf(workload), JobDetails.of(workload), workload));
    }

    Page page(JobQuery query, JobState.Stage stage, int offset, int limit) {
        JobIndex index = indexOf(query);
        Map<JobState.Stage, RankedTree<JobQuery.Place>> stages = read(index);
        var counts = new EnumMap<JobState.Stage, Integer>(JobState.Stage.class);
        stages.forEach((each, tree) -> counts.put(each, tree.size()));
        return new Page(
                counts,
                index.kinds(),
                requireNonNull(stages.get(stage)).slice(offset, limit).stream()
                        .flatMap(place -> find(place.key()).stream())
                        .filter(job -> job.summary.state().stage == stage)
                        .toList());
    }

    /** The Workloads that have quota. Those that merely wait for it cost nothing here. */
    List<Workload> withQuota() {
        Map<JobState.Stage, RankedTree<JobQuery.Place>> stages =
                read(indexOf(JobQuery.everything(Set.of(JobState.Reserved))));
        return Stream.of(JobState.Stage.waiting, JobState.Stage.running)
                .flatMap(stage -> requireNonNull(stages.get(stage)).slice(0, Integer.MAX_VALUE).stream())
                .flatMap(place -> Stream.ofNullable(workloadOf(place.key())))
                .toList();
    }

    Stream<JobSummary> withUids(Set<String> uids) {
        return Stream.concat(
                deleted.values().stream().map(Job::summary).filter(job -> uids.contains(job.uid())),
                cluster.all(Kind.WORKLOAD, Workload.class)
                        .filter(workload -> uids.contains(workload.metadata().uid()))
                        .map(this::summaryOf));
    }

    private Map<JobState.Stage, RankedTree<JobQuery.Place>> read(JobIndex index) {
        var stages = index.read(log, this::keys, this::summaryOf);
        dropIndexes();
        return stages;
    }

    private Stream<Key> keys() {
        return Stream.concat(cluster.all(Kind.WORKLOAD, Workload.class).map(Workload::key), deleted.keySet().stream());
    }

    private synchronized JobIndex indexOf(JobQuery query) {
        Use earlier = indexes.remove(query);
        JobIndex index = earlier == null ? new JobIndex(query) : earlier.index;
        indexes.put(query, new Use(index, clock.instant()));
        return index;
    }

    /** Those that are idle, and the oldest of those that take too much memory together. The latest may be of any size. */
    synchronized void dropIndexes() {
        long indexed =
                indexes.values().stream().mapToLong(use -> use.index.size()).sum();
        Instant idleSince = clock.instant().minus(LONGEST_IDLE);
        for (Iterator<Use> oldest = indexes.values().iterator(); oldest.hasNext(); ) {
            Use use = oldest.next();
            if (use.last.isAfter(idleSince)
                    && indexes.size() <= MAX_INDEXES
                    && (indexed <= mostIndexed || indexes.size() == 1)) {
                return;
            }
            indexed -= use.index.size();
            oldest.remove();
        }
    }
}
