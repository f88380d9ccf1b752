package dev.sluice.controller.internal.outage;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.internal.OutageKeys;
import dev.sluice.api.internal.RoundRobin;
import dev.sluice.api.json.Json;
import dev.sluice.api.kueue.Keys;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.feature.Feature;
import dev.sluice.controller.internal.feature.LoopServices;
import dev.sluice.controller.internal.isolation.SetAsideObjects;
import dev.sluice.controller.metrics.Meters;
import dev.sluice.controller.write.Planner;
import dev.sluice.controller.write.Urgency;
import dev.sluice.controller.write.Write;
import dev.sluice.jobs.JobKind;
import dev.sluice.jobs.internal.outage.PolicyHold;
import dev.sluice.kube.Reply;
import io.micrometer.core.instrument.Tags;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.node.ObjectNode;

/**
 * Has the webhook review each job that a policy held in its place, by taking the policy's mark off. Until then the job
 * keeps its place in its queue.
 */
public final class DeferredReviews implements Feature {
    /** Each keeps a write's slot for as long as the webhook takes. */
    private static final int AT_ONCE = 8;

    private static final int AT_ONCE_PER_NAMESPACE = 4;
    /** A replica that has just started may not be behind its Service yet. */
    private static final Duration TIME_TO_BE_REACHED = Duration.ofSeconds(30);

    private static final Duration EARLY_RETRY = Duration.ofMillis(500);
    private static final Duration LATE_RETRY = Duration.ofSeconds(15);
    private static final int MICROS_PER_SECOND = 1_000_000;

    private record Job(JobKind kind, Meta identity, Instant submittedAt) {}

    private final Cluster cluster;
    private final Planner planner = this::plan;
    /** By namespace and UID, since the kinds share names. */
    private final Map<Key, Job> jobs = new HashMap<>();

    private final Map<Key, SetAsideObjects.Entry> delayed = new HashMap<>();
    private final RoundRobin<Key> waiting = new RoundRobin<>();
    private final Set<Key> underWay = new HashSet<>();
    private @Nullable LoopServices services;
    private Instant startedAt = Instant.EPOCH;
    private @Nullable Instant firstFailure;

    public DeferredReviews(Cluster cluster) {
        this.cluster = cluster;
    }

    @Override
    public void register(LoopServices loop) {
        services = loop;
        startedAt = loop.timers().now();
    }

    private LoopServices loop() {
        return requireNonNull(services);
    }

    @Override
    public void start() {
        cluster.jobKinds().stream()
                .flatMap(kind -> cluster.jobs(kind).all().stream())
                .filter(job -> PolicyHold.marks(job.metadata()))
                .sorted(Comparator.comparing(job -> submissionOf(job.metadata())))
                .forEach(job -> changed(null, job));
        cluster.jobKinds()
                .forEach(kind -> cluster.jobs(kind).subscribe((key, before, after) -> changed(before, after)));
    }

    /**
     * Creation times are whole seconds, and the order within one is that of the resource versions. The policy refuses
     * the status updates that would change those. A job from before this process counts from the end of its second,
     * or it would overtake those that the webhook stamped in that second, just before the outage.
     */
    private Instant submissionOf(Meta job) {
        String version = PolicyHold.firstVersionOf(job);
        Instant endOfSecond = job.creationTimestamp().plusSeconds(1);
        return (endOfSecond.isAfter(startedAt) ? job.creationTimestamp() : endOfSecond)
                .plus(
                        version.matches("[0-9]{1,18}") ? Long.parseLong(version) % MICROS_PER_SECOND : 0,
                        ChronoUnit.MICROS);
    }

    private static Key idOf(Meta job) {
        return new Key(job.namespace(), job.uid());
    }

    private void changed(@Nullable CachedJob before, @Nullable CachedJob after) {
        if (after != null && isDue(after.metadata())) {
            Meta job = after.metadata();
            var due = new Job(after.kind(), job.slim(Map.of()), submissionOf(job));
            if (jobs.putIfAbsent(idOf(job), due) == null) {
                loop().jobs().expect(job, due.submittedAt);
                enqueue(idOf(job));
            }
        } else if (before != null && jobs.remove(idOf(before.metadata())) != null) {
            Key id = idOf(before.metadata());
            loop().jobs().stopExpecting(before.metadata());
            waiting.remove(id.namespace(), id);
            underWay.remove(id);
            Optional.ofNullable(delayed.remove(id)).ifPresent(cluster.setAside::remove);
            loop().writes().mark(planner, id);
            dispatch();
            Optional.ofNullable(after).ifPresent(this::reportIfRefused);
        }
    }

    private static boolean isDue(Meta job) {
        return PolicyHold.marks(job) && !job.annotations().containsKey(OutageKeys.REFUSAL) && !job.deleting();
    }

    private void reportIfRefused(CachedJob job) {
        String refusal = job.metadata().annotation(OutageKeys.REFUSAL);
        if (!refusal.isEmpty()) {
            loop().events()
                    .warning(
                            job.kind().type(),
                            job.metadata(),
                            "Refused",
                            "It was created while Sluice was down, and stays held until it is mended: " + refusal);
            loop().meters()
                    .count(
                            Meters.PROCESS,
                            "sluice_deferred_refusals",
                            Tags.of("kind", job.kind().type().kind()));
        }
    }

    private void enqueue(Key id) {
        if (jobs.containsKey(id)) {
            waiting.add(id.namespace(), id);
            dispatch();
        }
    }

    private void dispatch() {
        while (underWay.size() < AT_ONCE) {
            Key id = waiting.poll(namespace -> underWay.stream()
                                    .filter(other -> other.namespace().equals(namespace))
                                    .count()
                            < AT_ONCE_PER_NAMESPACE)
                    .orElse(null);
            if (id == null) {
                return;
            }
            underWay.add(id);
            loop().writes().mark(planner, id);
        }
    }

    private Optional<Write> plan(Key id) {
        Job due = underWay.contains(id) ? jobs.get(id) : null;
        CachedJob job = due == null ? null : cluster.jobs(due.kind).get(due.identity.key());
        if (due == null || job == null) {
            return Optional.empty();
        }
        Optional<String> noRoom = cluster.heap.refusal(id.namespace(), 0);
        if (noRoom.isPresent()) {
            postpone(id, SetAsideObjects.Cause.NO_MEMORY, noRoom.get());
            return Optional.empty();
        }
        ObjectNode patch = Json.object();
        patch.withObject("/metadata/labels").putNull(OutageKeys.UNREVIEWED);
        patch.withObject("/metadata/annotations").put(Keys.SUBMITTED_AT, due.submittedAt.toString());
        return Optional.of(Write.merge(Urgency.INTAKE, cluster.jobs(due.kind), job.metadata(), patch)
                .then(() -> retry(id, LATE_RETRY))
                .otherwise(reply -> failed(id, reply)));
    }

    private void failed(Key id, Reply reply) {
        Instant now = loop().timers().now();
        firstFailure = requireNonNullElse(firstFailure, now);
        if (!reply.refused() && now.isBefore(firstFailure.plus(TIME_TO_BE_REACHED))) {
            retry(id, EARLY_RETRY);
        } else {
            postpone(id, SetAsideObjects.Cause.UNREVIEWED, "its review has failed: " + reply.problem());
        }
    }

    /** One job that cannot be reviewed must not hold its queue up. */
    private void postpone(Key id, SetAsideObjects.Cause cause, String why) {
        Job job = jobs.get(id);
        if (job != null && !delayed.containsKey(id)) {
            var entry = new SetAsideObjects.Entry(job.kind.type(), job.identity, cause, why, false);
            delayed.put(id, entry);
            cluster.setAside.add(entry);
            loop().jobs().stopExpecting(job.identity);
        }
        retry(id, LATE_RETRY);
    }

    private void retry(Key id, Duration delay) {
        if (underWay.remove(id)) {
            loop().timers().set(List.of(this, id), loop().timers().now().plus(delay), () -> enqueue(id));
            dispatch();
        }
    }
}
