package dev.sluice.controller.workload;

import dev.sluice.api.kueue.WorkloadStatus;
import dev.sluice.scheduler.order.Refusal;
import java.time.temporal.ChronoUnit;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What a Workload's status says of its preemption gates. Whoever set a gate reads that, and opens the gate there. */
final class PreemptionGates {
    static final String BLOCKED = "BlockedOnPreemptionGates";

    private PreemptionGates() {}

    static void report(StatusEdit edit, @Nullable Refusal refusal) {
        List<WorkloadStatus.GateState> stored = edit.preemptionGates;
        edit.preemptionGates = edit.workload.spec().preemptionGates().stream()
                .map(gate -> stored.stream()
                        .filter(state -> state.name().equals(gate.name()))
                        .findFirst()
                        .orElseGet(() -> new WorkloadStatus.GateState(
                                gate.name(),
                                WorkloadStatus.GatePosition.Closed,
                                edit.now.truncatedTo(ChronoUnit.SECONDS))))
                .toList();
        if (refusal != null && refusal.reason() == Refusal.Reason.PreemptionGated) {
            edit.set(BLOCKED, true, refusal.reason().name(), "The workload could preempt, but a gate is closed");
        } else if (refusal != null && edit.is(BLOCKED)) {
            edit.set(BLOCKED, false, refusal.reason().name(), "No preemption gate holds the workload up");
        }
    }
}
