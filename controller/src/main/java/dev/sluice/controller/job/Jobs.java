package dev.sluice.controller.job;

import static java.util.Objects.requireNonNull;

import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.PodSet;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.workload.Arrivals;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.Ownership;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The jobs in the cache, by the name of their Workload. A job and its Workload are reconciled under that one key. */
public final class Jobs {
    /** A job, and what is remembered of it between reconciles. All of that may be lost in a restart. */
    static final class Entry {
        CachedJob job;
        /** The pod sets of its last Workload, if someone else deleted that. The job is restored from them. */
        @Nullable
        List<PodSet> orphanedFrom;

        boolean replacingWorkload;
        /** The last warning, so that each is given once. */
        String complaint = "";
        /** Once set, later jobs no longer wait for this one's Workload. */
        boolean delayed;

        Entry(CachedJob job) {
            this.job = job;
        }
    }

    private final Cluster cluster;
    private final Arrivals arrivals;
    private final Consumer<Key> replan;
    private final Ownership ownership;
    private final Map<Key, Entry> entries = new HashMap<>();
    /** Labelled jobs, by the UID of their owner. */
    private final Map<String, Set<Key>> children = new HashMap<>();

    public Jobs(Cluster cluster, Arrivals arrivals, Consumer<Key> replan) {
        this.cluster = cluster;
        this.arrivals = arrivals;
        this.replan = replan;
        ownership = new Ownership(cluster.jobKinds());
    }

    @Nullable
    Entry get(Key workload) {
        return entries.get(workload);
    }

    public void jobChanged(@Nullable CachedJob before, @Nullable CachedJob after) {
        CachedJob job = requireNonNull(after == null ? before : after);
        Key key = JobWorkloads.keyOf(job.kind(), job.metadata());
        Optional<String> queue = Ownership.queueName(job.metadata());
        if (before != null) {
            before.metadata()
                    .controller()
                    .ifPresent(owner -> children.computeIfPresent(
                            owner.uid(), (uid, keys) -> keys.remove(key) && keys.isEmpty() ? null : keys));
        }
        if (after == null) {
            entries.remove(key);
            arrivals.stopExpecting(key);
        } else {
            entries.computeIfAbsent(key, absent -> new Entry(after)).job = after;
            if (queue.isPresent()) {
                after.metadata()
                        .controller()
                        .ifPresent(owner -> children.computeIfAbsent(owner.uid(), uid -> new TreeSet<>())
                                .add(key));
            }
        }
        if (before == null && queue.isPresent() && cluster.workloads.get(key) == null) {
            arrivals.expect(
                    key,
                    cluster.clusterQueueOf(new Key(key.namespace(), queue.get())),
                    JobWorkloads.submittedAt(job.metadata()));
        }
        replan.accept(key);
        if (before == null) {
            replanChildren(job, 0);
        }
    }

    public void workloadChanged(Key key, @Nullable Workload before, @Nullable Workload after) {
        Entry entry = entries.get(key);
        if (entry == null) {
            return;
        }
        entry.orphanedFrom = after == null && before != null && !entry.replacingWorkload
                ? before.spec().podSets()
                : null;
        if (after == null) {
            entry.replacingWorkload = false;
        }
        if (before == null || after == null || before.is(Conditions.ADMITTED) != after.is(Conditions.ADMITTED)) {
            replanChildren(entry.job, 0);
        }
    }

    private void replanChildren(CachedJob owner, int depth) {
        for (Key key : children.getOrDefault(owner.metadata().uid(), Set.of())) {
            replan.accept(key);
            Entry child = entries.get(key);
            if (child != null && depth < Ownership.MAX_DEPTH) {
                replanChildren(child.job, depth + 1);
            }
        }
    }

    public void replanNamespace(String namespace) {
        entries.keySet().stream()
                .filter(key -> key.namespace().equals(namespace))
                .forEach(replan);
    }

    /** For when something that a job may be waiting for has appeared. */
    public void replanTroubled() {
        entries.forEach((key, entry) -> {
            if (!entry.complaint.isEmpty()) {
                replan.accept(key);
            }
        });
    }

    public Optional<CachedJob> find(Key workload) {
        return Optional.ofNullable(entries.get(workload)).map(entry -> entry.job);
    }

    Optional<JobKind> kindOfOwner(Meta object) {
        return ownership.kindOfOwner(object);
    }

    /** An owner that is not in the cache is an {@link InvalidInputException}. Its arrival replans its children. */
    Optional<Ownership.Ancestor> queuedAncestor(Meta job) {
        return ownership.queuedAncestor(
                job,
                job.namespace(),
                (kind, key, uid) ->
                        Optional.ofNullable(cluster.jobs(kind).get(key)).map(CachedJob::metadata));
    }
}
