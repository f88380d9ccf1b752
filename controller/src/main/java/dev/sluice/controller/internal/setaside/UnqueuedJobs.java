package dev.sluice.controller.internal.setaside;

import dev.sluice.api.kueue.Keys;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.feature.Feature;
import dev.sluice.jobs.Ownership;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Knows the jobs that get no Workload because their priority class does not exist. The leader sets those aside when it
 * plans for them, but a standby plans nothing, and must tell users of this common mistake too.
 */
public final class MissingPriorityClasses implements Feature {
    private final Cluster cluster;
    private final Map<String, CachedJob> byUid = new ConcurrentHashMap<>();

    public MissingPriorityClasses(Cluster cluster) {
        this.cluster = cluster;
    }

    /** Any thread may ask. */
    public Stream<CachedJob> jobs() {
        return byUid.values().stream();
    }

    public static String causeOf(CachedJob job) {
        return "WorkloadPriorityClass " + classOf(job) + " doesn't exist";
    }

    private static String classOf(CachedJob job) {
        return job.metadata().labels().getOrDefault(Keys.PRIORITY_CLASS, "");
    }

    @Override
    public void start() {
        cluster.ownership().knownKinds().stream()
                .filter(cluster.ownership()::isEnabled)
                .forEach(kind -> cluster.jobs(kind).subscribe((key, before, after) -> jobChanged(before, after)));
        cluster.workloadPriorityClasses.subscribe(
                (key, before, after) -> byUid.values().removeIf(job -> !lacksClass(job)));
        // A job keeps its Workload when its class is deleted later.
        cluster.workloads.subscribe((key, before, after) -> {
            if (after != null && !byUid.isEmpty()) {
                after.metadata().ownerReferences().forEach(owner -> byUid.remove(owner.uid()));
            }
        });
    }

    private void jobChanged(@Nullable CachedJob before, @Nullable CachedJob after) {
        boolean undecided = before == null || byUid.remove(before.metadata().uid()) != null;
        if (undecided
                && after != null
                && lacksClass(after)
                && Ownership.queueName(after.metadata()).isPresent()
                && cluster.ownership().kindOfOwner(after.metadata()).isEmpty()
                && after.kind().ending(after.json()).isEmpty()) {
            byUid.put(after.metadata().uid(), after);
        }
    }

    private boolean lacksClass(CachedJob job) {
        return !classOf(job).isEmpty() && cluster.workloadPriorityClasses.get(classOf(job)) == null;
    }
}
