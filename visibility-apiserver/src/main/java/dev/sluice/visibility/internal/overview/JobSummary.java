package dev.sluice.visibility.internal.overview;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.kueue.Admission;
import dev.sluice.api.kueue.ClusterQueue;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Kind;
import dev.sluice.api.kueue.LocalQueue;
import dev.sluice.api.kueue.StopPolicy;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.api.meta.Names;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * What jobs are searched and sorted by. It is cheap to make, since a search makes one of every Workload.
 *
 * @param kind and {@code name} are the job's, or the Workload's own if it has no single owner
 * @param startedAt of its latest run, unless that was evicted
 */
record JobSummary(
        String namespace,
        String workload,
        String uid,
        String kind,
        String name,
        String localQueue,
        String clusterQueue,
        JobState state,
        int priority,
        String priorityClass,
        Instant submittedAt,
        @Nullable Instant startedAt,
        @Nullable Instant endedAt,
        @Nullable String worker) {
    static JobSummary of(Workload workload, ClusterState cluster) {
        LocalQueue queue = cluster.get(Kind.LOCAL_QUEUE, LocalQueue.class, workload.localQueue());
        Meta metadata = workload.metadata();
        Meta.Owner job = jobAmong(metadata.ownerReferences());
        Admission admission = workload.status().admission();
        JobState state = JobState.of(
                workload,
                queue != null
                        && queue.spec().stopPolicy() == StopPolicy.None
                        && cluster.get(
                                        Kind.CLUSTER_QUEUE,
                                        ClusterQueue.class,
                                        Key.of(queue.spec().clusterQueueName()))
                                != null);
        return new JobSummary(
                metadata.namespace(),
                metadata.name(),
                metadata.uid(),
                job == null ? Kind.WORKLOAD.type().kind() : job.kind(),
                job == null ? metadata.name() : job.name(),
                workload.localQueue().name(),
                admission != null
                        ? admission.clusterQueue()
                        : queue == null ? "" : queue.spec().clusterQueueName(),
                state,
                workload.priority(),
                workload.priorityClassName(),
                workload.submittedAt(),
                workload.holding(Conditions.ADMITTED)
                        .map(Condition::lastTransitionTime)
                        .orElse(null),
                state.stage != JobState.Stage.finished
                        ? null
                        : workload.holding(Conditions.FINISHED)
                                .map(Condition::lastTransitionTime)
                                .orElse(metadata.deletionTimestamp()),
                workload.status().clusterName());
    }

    /** Null for a group of pods, and for a Workload that stands alone. */
    private static Meta.@Nullable Owner jobAmong(List<Meta.Owner> owners) {
        return owners.size() == 1 && !owners.get(0).is(Kind.LOCAL_QUEUE.type()) ? owners.get(0) : null;
    }

    static String jobOf(Key workload, List<Meta.Owner> owners) {
        Meta.Owner job = jobAmong(owners);
        return job == null ? jobOf(Kind.WORKLOAD.type().kind(), workload.name()) : jobOf(job.kind(), job.name());
    }

    private static String jobOf(String kind, String name) {
        return kind.toLowerCase(Locale.ROOT) + "/" + name;
    }

    Key key() {
        return new Key(namespace, workload);
    }

    /** As the commands take it, such as {@code job/train}. */
    String job() {
        return jobOf(kind, name);
    }

    /** For keeping. An owner's kind and name can be any text, of any length. */
    JobSummary bounded() {
        return kept(state, endedAt);
    }

    /** What is kept once its Workload has gone. */
    JobSummary deletedAt(Instant now) {
        return kept(
                state.stage == JobState.Stage.finished ? state : JobState.Deleted, requireNonNullElse(endedAt, now));
    }

    private JobSummary kept(JobState last, @Nullable Instant end) {
        return new JobSummary(
                namespace,
                workload,
                uid,
                Names.cut(kind, 63),
                Names.cut(name, 253),
                localQueue,
                clusterQueue,
                last,
                priority,
                priorityClass,
                submittedAt,
                startedAt,
                end,
                worker);
    }
}
