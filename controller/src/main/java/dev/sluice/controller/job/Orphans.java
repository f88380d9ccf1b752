package dev.sluice.controller.job;

import dev.sluice.api.kueue.Keys;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.ResourceType;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.cache.Store;
import dev.sluice.controller.workload.JobState;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.jobs.JobKind;
import dev.sluice.kube.Request;
import java.time.Instant;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;

/** Workloads with no job in the cache. */
final class Orphans {
    private record Expiry(Key workload) {}

    private final JobContext context;
    private final Cluster cluster;
    private final Jobs jobs;

    /** The UIDs of Workloads whose owner a read has shown to be gone. */
    private final Set<String> confirmed = new HashSet<>();

    Orphans(JobContext context) {
        this.context = context;
        cluster = context.cluster();
        jobs = context.jobs();
    }

    void forget(Workload workload) {
        confirmed.remove(workload.metadata().uid());
    }

    JobPlan plan(Workload workload) {
        Meta metadata = workload.metadata();
        if (metadata.ownerReferences().isEmpty()) {
            // The garbage collector strips the reference when a job is deleted with --cascade=orphan.
            if (!metadata.labels().containsKey(Keys.JOB_UID)) {
                return JobPlan.idle(JobState.NO_JOB);
            }
            // Its pods are left running, and keep their quota.
            return JobPlan.idle(
                    workload.reservation().isPresent() && context.keepsQuota(workload.key())
                            ? JobState.UNKNOWN
                            : JobState.finished("OwnerNotFound", "The workload's owner no longer exists"));
        }
        if (PodGroupReconciler.isGroupWorkload(metadata) && !metadata.deleting() && GroupAnchor.isSet(metadata)) {
            Instant expiry = GroupAnchor.expiryOf(workload);
            if (!expiry.isAfter(context.timers().now())) {
                return new JobPlan(deletion(metadata).write(), GroupAnchor.NO_PODS);
            }
            context.timers().set(new Expiry(workload.key()), expiry, () -> jobs.replan(workload.key()));
            return JobPlan.idle(GroupAnchor.NO_PODS);
        }
        if (PodGroupReconciler.isGroupWorkload(metadata)
                && !metadata.deleting()
                && metadata.ownerReferences().stream()
                        .allMatch(owner -> owner.is(ResourceType.POD) && !owner.controller())) {
            return deletion(metadata);
        }
        JobKind kind =
                cluster.ownership().kindOfOwner(metadata).filter(jobs::follows).orElse(null);
        if (kind == null || metadata.deleting()) {
            return JobPlan.idle(JobState.UNKNOWN);
        }
        Meta.Owner owner = metadata.controller().orElseThrow();
        var key = new Key(metadata.namespace(), owner.name());
        Store<CachedJob> store = cluster.jobs(kind);
        CachedJob namesake = store.get(key);
        if (namesake != null && namesake.metadata().uid().equals(owner.uid())) {
            // Such a job has a Workload for each of its parts, and this one's part is gone.
            return kind.control(namesake.metadata()) == JobKind.Control.PODS
                    ? deletion(metadata)
                    : JobPlan.idle(JobState.UNKNOWN);
        }
        if (confirmed.contains(metadata.uid())) {
            return deletion(metadata);
        }
        // The job's watch may only be behind the Workload's, so ask.
        Write probe = Write.of(Urgency.ADMISSION, Request.get(kind.type().path(key)), store, key)
                .then(() -> Optional.ofNullable(store.get(key))
                        .filter(found -> !found.metadata().uid().equals(owner.uid()))
                        .ifPresent(other -> confirmed.add(metadata.uid())))
                .otherwise(reply -> {
                    if (reply.code() == 404) {
                        confirmed.add(metadata.uid());
                    }
                });
        return new JobPlan(Optional.of(probe), JobState.UNKNOWN);
    }

    /** The garbage collector may get to it too, but the quota should not wait for that. */
    private JobPlan deletion(Meta workload) {
        return new JobPlan(
                Optional.of(Write.deletion(Urgency.ADMISSION, cluster.workloads, workload)), JobState.UNKNOWN);
    }
}
