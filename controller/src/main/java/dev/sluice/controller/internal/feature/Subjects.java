package dev.sluice.controller.internal.feature;

import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.internal.pods.WorkloadPods;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** The queued jobs. A job and all its Workloads go by one key, the subject, which is the name of its first Workload. */
public interface Subjects {
    /** Has the job of a Workload's name looked at again. */
    void replan(Key workload);

    /** The Workload's own name if no job is known to have it. */
    Key subjectOf(Key workload);

    /** The subject of the job that controls this object, whether or not that job exists. */
    Optional<Key> ownerOf(Meta object);

    Optional<CachedJob> find(Key workload);

    List<Workload> workloadsOf(Key subject);

    /** Whether its job or one of its Workloads is set aside. Nothing is written for it then, and its quota stays charged. */
    boolean isFrozen(Key subject);

    /** Keeps the later Workloads of a job's queue from the engine, until {@link #stopExpecting}. */
    void expect(Meta job, Instant submittedAt);

    void stopExpecting(Meta job);

    /** The gated and released pods that name a subject. */
    WorkloadPods podsUnder(Key subject);
}
