package dev.sluice.controller.internal.ledger;

import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.feature.Subjects;
import dev.sluice.controller.internal.quota.PodProfile;
import dev.sluice.controller.internal.quota.WorkloadNames;
import dev.sluice.jobs.ForeignKind;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.JobWorkloads;
import dev.sluice.jobs.Ownership;
import dev.sluice.jobs.internal.owners.Payers;
import dev.sluice.jobs.kinds.JobKinds;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds the subject under which a pod counts: by its owners if they are queued, and else by the marks of its release. */
final class Attribution {
    /**
     * @param subject null if it counts nowhere
     * @param owned whether it is there by its owners, which are then expected to stop it when they should
     * @param missing the UID of an owner that is not in the cache, because it has gone or has not been seen yet; or null
     * @param departing since when an owner below the job has been on its way out, or null
     * @param claimant the UID of a job that it would count under if that had a Workload, or null
     */
    record Result(
            @Nullable Key subject,
            boolean owned,
            @Nullable String missing,
            @Nullable Instant departing,
            @Nullable String claimant) {
        Result(@Nullable Key subject, boolean owned, @Nullable String missing, @Nullable Instant departing) {
            this(subject, owned, missing, departing, null);
        }
    }

    private final Cluster cluster;
    private final Subjects jobs;

    private final OrphanedWorkloads orphans;

    Attribution(Cluster cluster, Subjects jobs, OrphanedWorkloads orphans) {
        this.cluster = cluster;
        this.jobs = jobs;
        this.orphans = orphans;
    }

    Result of(PodProfile pod) {
        var chain = new ArrayList<Ownership.Ancestor>();
        String missing = collectOwners(pod, chain);
        Ownership.Ancestor payer =
                Payers.of(cluster.ownership(), ResourceType.POD, chain).orElse(null);
        Key orphan = orphans.of(pod);
        if (orphan != null && (payer == null || payer.metadata().deleting())) {
            return new Result(orphan, false, null, null);
        }
        if (payer == null) {
            // Only the webhook gives a seat. The other marks may have been copied into the template of an unqueued job.
            Key marked = pod.owner() == null ? byMarks(pod) : missing == null ? bySeat(pod) : null;
            return new Result(marked, false, missing, null);
        }
        Key subject = subjectUnder(payer, pod);
        if (subject == null) {
            return new Result(null, false, missing, null);
        }
        if (jobs.workloadsOf(subject).isEmpty()) {
            // With an owner missing above it, only a Workload of its own shows that the payer is no mere child.
            if (missing != null) {
                return new Result(null, false, missing, null, payer.metadata().uid());
            }
            Key former = formerSubject(pod, payer.metadata());
            if (former != null) {
                return new Result(former, false, null, null, payer.metadata().uid());
            }
        }
        Instant departing = chain.stream()
                .filter(owner -> pod.cleansUp() || !owner.equals(payer))
                .flatMap(owner -> Stream.ofNullable(owner.metadata().deletionTimestamp()))
                .findFirst()
                .orElse(null);
        return new Result(subject, true, missing, departing);
    }

    boolean isUnder(PodProfile pod, Meta job) {
        var chain = new ArrayList<Ownership.Ancestor>();
        collectOwners(pod, chain);
        return chain.stream().anyMatch(owner -> owner.metadata().uid().equals(job.uid()));
    }

    /** The subject of another job than this one that the pod was released under, if that still holds quota. */
    @Nullable
    Key formerSubject(PodProfile pod, Meta job) {
        if (pod.gated()) {
            return null;
        }
        Key subject = Optional.ofNullable(orphans.of(pod))
                .orElseGet(() -> jobs.subjectOf(new Key(pod.namespace(), pod.chain())));
        return jobs.workloadsOf(subject).stream()
                        .filter(workload ->
                                workload.live() && workload.reservation().isPresent())
                        .map(Workload::metadata)
                        .anyMatch(workload -> !workload.labels()
                                        .getOrDefault(Keys.JOB_UID, job.uid())
                                        .equals(job.uid())
                                && workload.ownerReferences().stream().noneMatch(owner -> owner.is(ResourceType.POD)))
                ? subject
                : null;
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
            // The ledger keeps the key, so it had better share the pod's copy of the name.
            return own.name().equals(pod.chain()) ? new Key(pod.namespace(), pod.chain()) : own;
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
        // Kueue queues a service's pods as a group, which has a Workload that is no job's.
        if (named != null
                && named.live()
                && !named.metadata().ownerReferences().isEmpty()
                && jobs.find(seat).isEmpty()) {
            return null;
        }
        return isOf(own, payer) ? own : pod.runsUnder().isEmpty() ? null : partInPlaceOf(seat, payer);
    }

    /** A job that is made again has the same parts as before, under other subjects. */
    private Key partInPlaceOf(Key seat, Ownership.Ancestor payer) {
        return Stream.of("", WorkloadNames.partOf(seat))
                .map(part -> JobWorkloads.keyOf(payer.kind(), payer.metadata(), part))
                .filter(part -> WorkloadNames.stemOf(part).equals(WorkloadNames.stemOf(seat)) && isOf(part, payer))
                .findFirst()
                .orElse(seat);
    }

    private boolean isOf(Key subject, Ownership.Ancestor payer) {
        return jobs.find(subject)
                .filter(job -> job.metadata().uid().equals(payer.metadata().uid()))
                .isPresent();
    }

    private @Nullable Key bySeat(PodProfile pod) {
        var seat = new Key(pod.namespace(), pod.runsUnder());
        return jobs.find(seat).isPresent() ? jobs.subjectOf(seat) : null;
    }

    private @Nullable Key byMarks(PodProfile pod) {
        Key seated = bySeat(pod);
        if (seated != null) {
            return seated;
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
