package dev.sluice.controller.job;

import dev.sluice.api.internal.RoundRobin;
import dev.sluice.api.kueue.CheckState;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Key;
import dev.sluice.api.meta.Meta;
import dev.sluice.controller.cache.CachedJob;
import dev.sluice.controller.cache.Cluster;
import dev.sluice.controller.internal.pods.ManagedPod;
import dev.sluice.controller.write.Events;
import dev.sluice.controller.write.Timers;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Tells a job why it waits, in an event that {@code kubectl describe} shows. A job that starts soon gets none, and all
 * jobs together get at most {@link #PER_SECOND} a second, for which namespaces take turns.
 */
final class WaitEvents {
    private static final String REASON = "Waiting";
    private static final int PER_SECOND = 2;
    private static final Duration FIRST_AFTER = Duration.ofSeconds(10);
    private static final Duration SHORTEST_GAP = Duration.ofMinutes(1);

    /** Kubernetes drops an event after an hour. */
    private static final Duration REPEAT_AFTER = Duration.ofMinutes(50);

    /** About a week's, so that writes end while nothing changes. */
    private static final int MAX_REPEATS = 200;

    /** {@code kind} tells one cause from another. The message may change without that, as amounts do. */
    private record Cause(String kind, String message) {}

    /** Also its own timer's id. */
    private static final class Wait {
        final Key workload;
        String told = "";
        Instant toldAt = Instant.EPOCH;
        boolean hasNews;
        int repeats;

        Wait(Key workload) {
            this.workload = workload;
        }
    }

    private final Cluster cluster;
    private final Jobs jobs;
    private final Events events;
    private final Timers timers;
    private final Map<Key, Wait> waits = new HashMap<>();
    private final RoundRobin<Wait> due = new RoundRobin<>();

    WaitEvents(JobContext context) {
        cluster = context.cluster();
        jobs = context.jobs();
        events = context.events();
        timers = context.timers();
    }

    void workloadChanged(Key key, @Nullable Workload workload) {
        Cause cause = workload == null ? null : causeOf(workload);
        if (cause == null) {
            Optional.ofNullable(waits.remove(key)).ifPresent(over -> {
                timers.cancel(over);
                due.remove(key.namespace(), over);
            });
            return;
        }
        Wait wait = waits.computeIfAbsent(key, Wait::new);
        if (!wait.hasNews && !cause.kind.equals(wait.told)) {
            wait.hasNews = true;
            due.remove(key.namespace(), wait);
            schedule(wait, Collections.max(List.of(timers.now().plus(FIRST_AFTER), wait.toldAt.plus(SHORTEST_GAP))));
        }
    }

    /** Null if it does not wait, or has not been told why yet. */
    private static @Nullable Cause causeOf(Workload workload) {
        if (workload.is(Conditions.ADMITTED)
                || workload.is(Conditions.FINISHED)
                || workload.metadata().deleting()) {
            return null;
        }
        if (!workload.is(Conditions.QUOTA_RESERVED)) {
            return workload.condition(Conditions.QUOTA_RESERVED)
                    .map(refusal -> new Cause(refusal.reason(), refusal.message()))
                    .orElse(null);
        }
        return workload.status().admissionChecks().stream()
                .filter(check -> check.state() != CheckState.State.Ready)
                .findFirst()
                .map(check -> new Cause(
                        check.name(),
                        "It has quota, and waits for the admission check " + check.name()
                                + (check.message().isEmpty() ? "" : ": " + check.message())))
                .orElse(null);
    }

    private void schedule(Wait wait, Instant time) {
        timers.set(wait, time, () -> {
            due.add(wait.workload.namespace(), wait);
            if (!timers.isSet(due)) {
                tellSome();
            }
        });
    }

    /** The timer is set for as long as the second after an event lasts. */
    private void tellSome() {
        if (!due.isEmpty()) {
            for (int i = 0; i < PER_SECOND; i++) {
                due.poll(namespace -> true).ifPresent(this::tell);
            }
            timers.set(due, timers.now().plusSeconds(1), this::tellSome);
        }
    }

    /** A pod group's first pod stands for it. */
    private Optional<CachedJob> jobOf(Meta workload) {
        return jobs.find(workload.key())
                .or(() -> jobs.groupNamed(workload.key()).stream()
                        .filter(ManagedPod::alive)
                        .min(Comparator.comparing(member -> member.metadata.name()))
                        .map(member -> member.pod));
    }

    private void tell(Wait wait) {
        Workload workload = cluster.workloads.get(wait.workload);
        Cause cause = workload == null ? null : causeOf(workload);
        if (workload == null || cause == null) {
            return;
        }
        jobOf(workload.metadata())
                .ifPresent(job -> events.normal(
                        job.kind().type(),
                        job.metadata(),
                        REASON,
                        "In queue " + workload.localQueue().name() + ": " + cause.message));
        wait.repeats = cause.kind.equals(wait.told) ? wait.repeats + 1 : 0;
        wait.told = cause.kind;
        wait.toldAt = timers.now();
        wait.hasNews = false;
        if (wait.repeats < MAX_REPEATS) {
            schedule(wait, wait.toldAt.plus(REPEAT_AFTER));
        }
    }
}
