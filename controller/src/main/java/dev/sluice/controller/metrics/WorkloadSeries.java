package dev.sluice.controller.metrics;

import dev.sluice.api.internal.config.CustomLabel;
import dev.sluice.scheduler.preemption.Victim;
import io.micrometer.core.instrument.Tags;
import java.util.List;
import java.util.stream.Stream;

/**
 * The counters and histograms of queues, listed so that each can appear before its first event. Prometheus takes the
 * first value that it sees for the start, so it would not count that event.
 */
final class WorkloadSeries {
    enum Count {
        quota_reserved_workloads,
        admitted_workloads,
        finished_workloads
    }

    enum Time {
        quota_reserved_wait_time_seconds,
        admission_wait_time_seconds,
        admission_checks_wait_time_seconds,
        execution_time_seconds,
        ready_wait_time_seconds,
        admitted_until_ready_wait_time_seconds,
        workload_recovery_wait_time_seconds;

        double[] buckets(Scope scope) {
            return this == execution_time_seconds || (this == admission_wait_time_seconds && isClusterQueue(scope))
                    ? Buckets.LONG_WAIT
                    : Buckets.WAIT;
        }

        private boolean needsReadiness() {
            return this == ready_wait_time_seconds
                    || this == admitted_until_ready_wait_time_seconds
                    || this == workload_recovery_wait_time_seconds;
        }
    }

    static final String EVICTED = "evicted_workloads";
    static final String EVICTED_ONCE = "evicted_workloads_once";
    static final String READY_TO_EVICTED = "pods_ready_to_evicted_time_seconds";
    static final String EVICTION_LATENCY = "workload_eviction_latency_seconds";
    static final String REPLACED_SLICES = "replaced_workload_slices";

    private static final List<Tags> EVICTIONS = Stream.of(
                    "Preempted/",
                    "AdmissionCheck/",
                    "ClusterQueueStopped/",
                    "LocalQueueStopped/",
                    "NodeFailures/",
                    "PodsExceedQuota/",
                    "PodsReadyTimeout/WaitForStart",
                    "PodsReadyTimeout/WaitForRecovery",
                    "PodsReadyTimeout/WaitForScheduling",
                    "PodsReadyTimeout/PodsRefused",
                    "Deactivated/",
                    "Deactivated/AdmissionCheck",
                    "Deactivated/MaximumExecutionTimeExceeded",
                    "Deactivated/RequeuingLimitExceeded")
            .map(both -> both.split("/", -1))
            .map(both -> causeOf(both[0], both[1]))
            .toList();

    private final Meters meters;
    private final boolean readiness;

    WorkloadSeries(Meters meters, boolean readiness) {
        this.meters = meters;
        this.readiness = readiness;
    }

    static Tags causeOf(String reason, String underlyingCause) {
        return Tags.of("reason", reason, "underlying_cause", underlyingCause);
    }

    private static boolean isClusterQueue(Scope scope) {
        return scope.source() == CustomLabel.Source.ClusterQueue;
    }

    void startCounters(Scope scope, String priorityClass) {
        Tags priority = Tags.of("priority_class", priorityClass);
        if (meters.isNew(scope, "counters " + priorityClass)) {
            Stream.of(Count.values()).forEach(count -> count(scope, count.name(), priority, 0));
            EVICTIONS.forEach(cause -> count(scope, EVICTED, priority.and(cause), 0));
            if (isClusterQueue(scope)) {
                EVICTIONS.forEach(cause -> count(scope, EVICTED_ONCE, priority.and(cause), 0));
                count(scope, REPLACED_SLICES, Tags.empty(), 0);
                Stream.of(Victim.Reason.values()).forEach(reason -> preempted(scope, reason, 0));
            }
        }
    }

    void startHistograms(Scope scope, String priorityClass) {
        if (meters.isNew(scope, "histograms " + priorityClass)) {
            Stream.of(Time.values())
                    .filter(time -> readiness || !time.needsReadiness())
                    .forEach(time ->
                            start(scope, time.name(), time.buckets(scope), Tags.of("priority_class", priorityClass)));
        }
    }

    /** These are hundreds of series, so a queue gets them only once it has something to evict. */
    void startEvictionHistograms(Scope queue) {
        if (meters.isNew(queue, "evictions")) {
            for (Tags cause : EVICTIONS) {
                start(
                        queue,
                        EVICTION_LATENCY,
                        Buckets.WAIT,
                        Tags.of(cause.iterator().next()));
                if (readiness) {
                    start(queue, READY_TO_EVICTED, Buckets.WAIT, cause);
                }
            }
        }
    }

    private void start(Scope scope, String name, double[] buckets, Tags tags) {
        meters.histogram(scope, scope.prefix() + name, buckets, scope.tags().and(tags));
    }

    void count(Scope scope, String name, Tags tags, long times) {
        meters.count(scope, scope.prefix() + name, scope.tags().and(tags), times);
    }

    void preempted(Scope preemptors, Victim.Reason reason, long times) {
        meters.count(
                preemptors,
                "kueue_preempted_workloads",
                Tags.of("preempting_cluster_queue", preemptors.key().name(), "reason", reason.name()),
                times);
    }
}
