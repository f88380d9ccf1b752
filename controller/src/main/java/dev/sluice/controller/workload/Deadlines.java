package dev.sluice.controller.workload;

import static java.util.Objects.requireNonNullElse;

import dev.sluice.api.config.Configuration;
import dev.sluice.api.internal.ReadinessTimeouts;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.api.meta.Condition;
import dev.sluice.api.quantity.Amounts;
import dev.sluice.controller.internal.quota.Correction;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The clocks that run on an admitted workload. */
final class Deadlines {
    static final String TIME_LIMIT_EXCEEDED = "MaximumExecutionTimeExceeded";

    private static final String WAIT_FOR_START = "WaitForStart";
    private static final String WAIT_FOR_RECOVERY = "WaitForRecovery";

    private static final Duration FIRST_POSTPONEMENT = Duration.ofSeconds(30);
    private static final Duration LONGEST_POSTPONEMENT = Duration.ofMinutes(30);

    private Deadlines() {}

    static void reportPods(StatusEdit edit, boolean ready) {
        Optional<Condition> before = edit.condition(Conditions.PODS_READY);
        boolean recovering = before.filter(condition -> condition.reason().equals(WAIT_FOR_RECOVERY))
                .isPresent();
        if (!edit.is(Conditions.ADMITTED) || (!ready && !recovering && !edit.is(Conditions.PODS_READY))) {
            edit.set(Conditions.PODS_READY, false, WAIT_FOR_START, "Not all pods are ready or succeeded");
        } else if (!ready) {
            edit.set(
                    Conditions.PODS_READY,
                    false,
                    WAIT_FOR_RECOVERY,
                    "At least one pod has failed, waiting for recovery");
        } else if (!edit.is(Conditions.PODS_READY)) {
            edit.set(
                    Conditions.PODS_READY,
                    true,
                    recovering ? "Recovered" : "Started",
                    "All pods reached readiness and the workload is running");
        }
    }

    /** {@code unscheduled} gives the creation time of the oldest pod that waits for a node. */
    static void enforcePodsReady(
            StatusEdit edit,
            Instant admittedAt,
            Configuration.PodsReady rules,
            Supplier<Optional<Instant>> unscheduled) {
        String cause = edit.is(Conditions.PODS_READY)
                ? null
                : expired(edit, admittedAt, ReadinessTimeouts.of(edit.workload.metadata(), rules), unscheduled);
        if (cause == null) {
            return;
        }
        if (rules.backoffLimit() != null && expiries(edit) >= rules.backoffLimit()) {
            Evictions.orderDeactivation(
                    edit, "RequeuingLimitExceeded", "exceeding the maximum number of re-queuing retries");
            return;
        }
        backOff(edit, rules.backoffBase(), rules.backoffMax());
        Evictions.evict(
                edit, Evictions.PODS_READY_TIMEOUT, cause, "Exceeded the PodsReady timeout " + edit.workload.key());
    }

    /** The wait that has run out, or null. */
    private static @Nullable String expired(
            StatusEdit edit, Instant admittedAt, ReadinessTimeouts timeouts, Supplier<Optional<Instant>> unscheduled) {
        Optional<Instant> lostAt = edit.condition(Conditions.PODS_READY)
                .filter(condition -> condition.reason().equals(WAIT_FOR_RECOVERY))
                .map(Condition::lastTransitionTime);
        if (lostAt.isPresent()) {
            return !timeouts.recovery().isZero() && edit.reached(lostAt.get().plus(timeouts.recovery()))
                    ? WAIT_FOR_RECOVERY
                    : null;
        }
        if (!timeouts.unscheduled().isZero()) {
            // With no such pod now, this looks again in time for one that is made later.
            Instant since =
                    Collections.max(List.of(admittedAt, unscheduled.get().orElse(edit.now)));
            if (edit.reached(since.plus(timeouts.unscheduled()))) {
                return "WaitForScheduling";
            }
        }
        return edit.reached(admittedAt.plus(timeouts.start())) ? WAIT_FOR_START : null;
    }

    /** Its pods will never be ready, so there is no need to wait for the timeout, or to have one. */
    static void postpone(StatusEdit edit, Correction.Postpone why) {
        backOff(edit, FIRST_POSTPONEMENT, LONGEST_POSTPONEMENT);
        Evictions.evict(edit, Evictions.PODS_READY_TIMEOUT, why.cause(), why.message());
    }

    private static int expiries(StatusEdit edit) {
        return edit.requeueState == null ? 0 : requireNonNullElse(edit.requeueState.count(), 0);
    }

    private static void backOff(StatusEdit edit, Duration first, Duration longest) {
        long seconds =
                Math.min(Amounts.multiply(first.toSeconds(), 1L << Math.min(expiries(edit), 62)), longest.toSeconds());
        edit.requeueState = new WorkloadStatus.RequeueState(
                expiries(edit) + 1, edit.now.plusSeconds(seconds).truncatedTo(ChronoUnit.SECONDS));
    }

    /** Returns whether the limit has been reached. */
    static boolean enforceTimeLimit(StatusEdit edit, Instant admittedAt) {
        Integer limit = edit.workload.spec().maximumExecutionTimeSeconds();
        boolean reached = limit != null
                && edit.reached(
                        admittedAt.plusSeconds((long) limit - requireNonNullElse(edit.pastExecutionSeconds, 0)));
        if (reached) {
            Evictions.orderDeactivation(edit, TIME_LIMIT_EXCEEDED, "exceeding the maximum execution time");
        }
        return reached;
    }
}
