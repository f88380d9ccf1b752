package dev.sluice.controller.internal.setaside;

import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.feature.Feature;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.Pods;
import java.util.Comparator;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Knows the jobs that name a queue and have no Workload, for a cause that the job itself shows: a missing priority class, a
 * pod group that is not whole, or a turn in a job queue. A standby plans nothing, and must tell users of these too.
 */
public final class UnqueuedJobs implements Feature {
    private record Entry(CachedJob job, String cause) {}

    private final Cluster cluster;
    private final Map<String, CachedJob> lackingClass = new ConcurrentHashMap<>();
    private final Map<String, Entry> awaitingOthers = new ConcurrentHashMap<>();

    public UnqueuedJobs(Cluster cluster) {
        this.cluster = cluster;
    }

    /** Gives each with its cause. One pod stands for its group. Any thread may ask. */
    public void forEach(BiConsumer<CachedJob, String> action) {
        var seen = new HashSet<Key>();
        awaitingOthers.values().stream()
                .sorted(Comparator.comparing(entry -> entry.job.key()))
                .filter(entry -> groupOf(entry.job)
                        .map(group -> cluster.workloads.get(group) == null && seen.add(group))
                        .orElse(true))
                .forEach(entry -> action.accept(entry.job, entry.cause));
        lackingClass
                .values()
                .forEach(job -> action.accept(job, "WorkloadPriorityClass " + classOf(job) + " doesn't exist"));
    }

    private static String classOf(CachedJob job) {
        return job.metadata().labels().getOrDefault(Keys.PRIORITY_CLASS, "");
    }

    private static Optional<Key> groupOf(CachedJob job) {
        String group =
                job.kind().type().equals(ResourceType.POD) ? job.metadata().marker(Keys.GROUP_NAME) : "";
        return group.isEmpty()
                ? Optional.empty()
                : Optional.of(new Key(job.key().namespace(), group));
    }

    @Override
    public void start() {
        cluster.ownership().knownKinds().stream()
                .filter(cluster.ownership()::isEnabled)
                .forEach(kind -> cluster.jobs(kind).subscribe((key, before, after) -> jobChanged(before, after)));
        cluster.workloadPriorityClasses.subscribe(
                (key, before, after) -> lackingClass.values().removeIf(job -> !lacksClass(job)));
        // A job keeps its Workload when its class is deleted later.
        cluster.workloads.subscribe((key, before, after) -> {
            if (after != null && !(lackingClass.isEmpty() && awaitingOthers.isEmpty())) {
                after.metadata().ownerReferences().forEach(owner -> {
                    lackingClass.remove(owner.uid());
                    awaitingOthers.remove(owner.uid());
                });
            }
        });
    }

    private void jobChanged(@Nullable CachedJob before, @Nullable CachedJob after) {
        boolean undecided =
                before == null || lackingClass.remove(before.metadata().uid()) != null;
        if (before != null) {
            awaitingOthers.remove(before.metadata().uid());
        }
        if (after == null || after.metadata().deleting()) {
            return;
        }
        if (undecided && lacksClass(after) && isOpenAndQueuedByItself(after)) {
            lackingClass.put(after.metadata().uid(), after);
        }
        othersAwaitedBy(after)
                .filter(cause -> isOpenAndQueuedByItself(after))
                .ifPresent(cause -> awaitingOthers.put(after.metadata().uid(), new Entry(after, cause)));
    }

    private boolean isOpenAndQueuedByItself(CachedJob job) {
        return Ownership.queueName(job.metadata()).isPresent()
                && cluster.ownership().kindOfOwner(job.metadata()).isEmpty()
                && job.kind().ending(job.json()).isEmpty();
    }

    private Optional<String> othersAwaitedBy(CachedJob job) {
        if (job.kind().type().equals(ResourceType.TASK_GROUP)) {
            return Optional.of(job.json())
                    .filter(group -> !job.kind().wantsQuota(group))
                    .map(group -> "It waits for its turn in the job queue " + Json.textAt(group, "/spec/jobQueue/name")
                            + ".");
        }
        return groupOf(job)
                .filter(group -> cluster.workloads.get(group) == null && Pods.isGated(job.json()))
                .map(group -> "Its pod group " + group.name() + " is queued once it has all "
                        + job.metadata().annotation(Keys.GROUP_TOTAL) + " pods.");
    }

    private boolean lacksClass(CachedJob job) {
        return !classOf(job).isEmpty() && cluster.workloadPriorityClasses.get(classOf(job)) == null;
    }
}
