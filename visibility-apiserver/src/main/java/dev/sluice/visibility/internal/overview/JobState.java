package dev.sluice.visibility.internal.overview;

import dev.sluice.api.internal.Hold;
import dev.sluice.api.kueue.Conditions;
import dev.sluice.api.kueue.Workload;
import dev.sluice.api.meta.Condition;
import dev.sluice.scheduler.order.Refusal;
import java.util.Optional;
import java.util.Set;

/** Where a job stands, as its Workload tells. */
enum JobState {
    Waiting(Stage.waiting),
    /** It is in line, but quota that others give back would not start it. */
    Inadmissible(Stage.waiting),
    /** It is in no line: its queue is missing or stopped, or a gate or a back-off keeps it out. */
    Blocked(Stage.waiting),
    Held(Stage.waiting),
    /** It has quota, and waits for a check, its nodes or a worker. */
    Reserved(Stage.waiting),
    Running(Stage.running),
    Stopping(Stage.running),
    Succeeded(Stage.finished),
    Failed(Stage.finished),
    /** Its job goes on under another Workload. */
    Replaced(Stage.finished),
    /** It was deleted before it ended. */
    Deleted(Stage.finished);

    enum Stage {
        waiting,
        running,
        finished
    }

    private static final Set<String> LASTING_REFUSALS = Set.of(
            Refusal.Reason.Misconfigured.name(),
            Refusal.Reason.Suspended.name(),
            Refusal.Reason.NoMatchingFlavor.name(),
            Refusal.Reason.ExceedsMaxQuota.name(),
            "Inadmissible");

    final Stage stage;

    JobState(Stage stage) {
        this.stage = stage;
    }

    /** {@code hasLine} if its LocalQueue is open, and leads to a ClusterQueue. */
    static JobState of(Workload workload, boolean hasLine) {
        Condition finished = workload.holding(Conditions.FINISHED).orElse(null);
        if (finished != null) {
            return switch (finished.reason()) {
                case "Succeeded" -> Succeeded;
                case "WorkloadSliceReplaced", "OutOfSync" -> Replaced;
                case "OwnerNotFound" -> Deleted;
                default -> Failed;
            };
        }
        if (workload.reservation().isPresent()) {
            if (workload.is(Conditions.EVICTED) || !workload.live()) {
                return Stopping;
            }
            return workload.is(Conditions.ADMITTED) ? Running : Reserved;
        }
        if (workload.metadata().deleting()) {
            return Deleted;
        }
        if (!workload.spec().active() || Hold.isOn(workload)) {
            return Held;
        }
        Optional<String> refusal = workload.condition(Conditions.QUOTA_RESERVED).map(Condition::reason);
        if (!hasLine
                || !workload.admissionGates().isEmpty()
                || workload.condition(Conditions.REQUEUED)
                        .filter(requeued -> !requeued.holds())
                        .isPresent()) {
            return Blocked;
        }
        return refusal.filter(LASTING_REFUSALS::contains).isPresent() ? Inadmissible : Waiting;
    }
}
