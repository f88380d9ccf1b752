package dev.sluice.controller.internal.ledger;

import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.BoundPod;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.feature.Subjects;
import dev.sluice.controller.internal.quota.PodProfile;
import dev.sluice.jobs.ForeignKind;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.internal.owners.Payers;
import dev.sluice.jobs.kinds.JobKinds;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds the subject under which a pod counts: by its owners if they are queued, and else by the marks of its release. */
final class Attribution {
    /**
     * @param subject null if it counts nowhere
     * @param owned whether it is there by its owners, which are then expected to stop it when they should
     * @param missing the UID of an owner that is not in the cache, because it has gone or has not been seen yet; or null
     * @param departing since when an owner below the job has been on its way out, or null
     */
    record Result(
            @Nullable Key subject,
            boolean owned,
            @Nullable String missing,
            @Nullable Instant departing) {}

    private final Cluster cluster;
    private final Subjects jobs;

    /** The Workloads that hold quota for a job that was deleted without its pods, by the name that those pods carry. */
    private final Map<Key, Key> orphans = new HashMap<>();

    Attribution(Cluster cluster, Subjects jobs) {
        this.cluster = cluster;
        this.jobs = jobs;
    }

    /** Returns whether it has just lost its job. */
    boolean workloadChanged(Key key, @Nullable Workload before, @Nullable Workload after) {
        boolean was = before != null && isOrphan(before) && orphans.remove(BoundPod.chainOf(before), key);
        boolean is = after != null && isOrphan(after);
        if (after != null && is) {
            orphans.put(BoundPod.chainOf(after), key);
        }
        return is && !was;
    }

    private static boolean isOrphan(Workload workload) {
        return workload.metadata().ownerReferences().isEmpty()
                && workload.metadata().labels().containsKey(Keys.JOB_UID)
                && workload.live()
                && workload.reservation().isPresent();
    }

    Result of(PodProfile pod) {
        var chain = new ArrayList<Ownership.Ancestor>();
        String missing = collectOwners(pod, chain);
        Ownership.Ancestor payer =
                Payers.of(cluster.ownership(), ResourceType.POD, chain).orElse(null);
        Key orphan = orphans.get(new Key(pod.namespace(), pod.chain()));
        if (orphan != null && (payer == null || payer.metadata().deleting())) {
            return new Result(orphan, false, null, null);
        }
        if (payer == null) {
            return new Result(pod.owner() == null ? byMarks(pod) : null, false, missing, null);
        }
        Key subject = subjectUnder(payer, pod);
        // With an owner missing above it, only a Workload of its own shows that the payer is no mere child.
        if (subject == null || (missing != null && jobs.workloadsOf(subject).isEmpty())) {
            return new Result(null, false, missing, null);
        }
        Instant departing = chain.stream()
                .filter(owner -> pod.cleansUp() || !owner.equals(payer))
                .flatMap(owner -> Stream.ofNullable(owner.metadata().deletionTimestamp()))
                .findFirst()
                .orElse(null);
        return new Result(subject, true, missing, departing);
    }

    /** Nearest first. Returns the UID of the first that is not found, if any. */
    private @Nullable String collectOwners(PodProfile pod, List<Ownership.Ancestor> chain) {
        ResourceType child = ResourceType.POD;
        Meta.Owner reference = pod.owner();
        while (reference != null && chain.size() <= Ownership.MAX_DEPTH) {
            JobKind kind = cluster.ownership().kindOf(reference).orElse(null);
            if (kind == null || !kind.paysFor(child)) {
                return null;
            }
            CachedJob owner = cluster.jobs(kind).get(new Key(pod.namespace(), reference.name()));
            if (owner == null || !owner.metadata().uid().equals(reference.uid())) {
                // A pod that Sluice has not gated is never cached here, and leads to no queued job.
                return kind.equals(JobKinds.POD) ? null : reference.uid();
            }
            chain.add(new Ownership.Ancestor(kind, owner.metadata()));
            child = kind.type();
            reference = owner.metadata().controller().orElse(null);
        }
        return null;
    }

    private @Nullable Key subjectUnder(Ownership.Ancestor payer, PodProfile pod) {
        if (payer.kind() instanceof ForeignKind) {
            return null;
        }
        Key own = JobWorkloads.keyOf(payer.kind(), payer.metadata());
        if (payer.control() != JobKind.Control.PODS) {
            return own;
        }
        // A service that joined its queue by an edit has pods from before, until its rollout replaces them.
        if (!pod.marked() && payer.metadata().generation() > 1) {
            return null;
        }
        var seat = new Key(pod.namespace(), pod.runsUnder());
        Workload named = cluster.workloads.get(seat);
        if (isOf(seat, payer)) {
            return jobs.subjectOf(seat);
        }
        // Kueue queues a service's pods as a group, which has a Workload that is not the service's.
        if (named != null && named.live() && !named.metadata().ownerReferences().isEmpty()) {
            return null;
        }
        return isOf(own, payer) ? own : pod.runsUnder().isEmpty() ? null : seat;
    }

    private boolean isOf(Key subject, Ownership.Ancestor payer) {
        return jobs.find(subject)
                .filter(job -> job.metadata().uid().equals(payer.metadata().uid()))
                .isPresent();
    }

    private @Nullable Key byMarks(PodProfile pod) {
        var seat = new Key(pod.namespace(), pod.runsUnder());
        if (jobs.find(seat).isPresent()) {
            return jobs.subjectOf(seat);
        }
        var key = new Key(pod.namespace(), pod.chain());
        Workload named = cluster.workloads.get(key);
        boolean anothers = named != null
                && named.metadata().controller().isPresent()
                && cluster.ownership()
                        .kindOfOwner(named.metadata())
                        .filter(kind -> !(kind instanceof ForeignKind))
                        .isEmpty();
        return pod.gated() || anothers ? null : jobs.subjectOf(key);
    }
}
